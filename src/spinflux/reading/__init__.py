"""Read a spin history or a light curve as it comes. docs/formats.md lists the formats."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from spinflux.errors import InputError
from spinflux.files import checksum
from spinflux.notes import ACCOUNT, Note, remark
from spinflux.observations import LUMINOSITY_UNIT, Instrument, Observations
from spinflux.reading.epochs.scales import in_tdb, scale_notes, stated_scale
from spinflux.reading.epochs.times import TimeReader, Times
from spinflux.reading.epochs.windows import check_own_times, read_epochs
from spinflux.reading.fetching import content
from spinflux.reading.formats.recognition import read_table
from spinflux.reading.formats.table import Table
from spinflux.reading.roles import flags, words
from spinflux.reading.roles.columns import MEASURED, ROLES, SERIES, Choice, Columns, check_roles
from spinflux.reading.roles.missions import apply_conventions, per_exposure
from spinflux.reading.values.flux import flux_traits, read_flux
from spinflux.reading.values.measurements import Values
from spinflux.reading.values.orbit import read_orbit
from spinflux.reading.values.quantity import Options, Quantity
from spinflux.reading.values.spin import read_spin
from spinflux.reading.values.uncertainties import level_in_remarks, states_level
from spinflux.reading.values.yearly import yearly_warning

__all__ = ["interpret", "read"]
Fields = dict[str, Any]


def read(
    path: Any,
    *,
    columns: Mapping[str, Any] | None = None,
    units: Mapping[str, str] | None = None,
    errors: Mapping[str, Any] | None = None,
    encoding: str | None = None,
    max_chi_square: float | None = None,
) -> Observations:
    """Read a file, a URL or a table in memory. `notes` lists what was assumed or left out.

    `columns` and `units` map roles (time, period, frequency, luminosity, flux, and each of the
    last four with `_err`) to column names or numbers, and to units. `errors` gives the error of
    a role that has no column for it: "0.1 ms", "10%" or "fit".
    """
    options: dict[str, Any] = {
        "errors": errors,
        "encoding": encoding,
        "max_chi_square": max_chi_square,
    }
    name = str(path) if content.is_file_name(path) else "the table"
    return interpret(content.load(path), name, columns=columns, units=units, **options)


def interpret(
    stored: bytes,
    path: str,
    series: Collection[str] = ("spin", "flux"),
    *,
    columns: Mapping[str, Any] | None = None,
    units: Mapping[str, str] | None = None,
    errors: Mapping[str, Any] | None = None,
    encoding: str | None = None,
    max_chi_square: float | None = None,
    account: bool = False,
) -> Observations:
    mapped, options = columns or {}, Options(units or {}, errors or {}, account)
    check_roles(path, "columns", mapped, ROLES)
    check_roles(path, "units", options.units, ROLES)
    check_roles(path, "errors", options.errors, MEASURED)
    with np.errstate(all="ignore"):  # what overflows is refused where it is used
        table = read_table(stored, path, [str(name).lower() for name in mapped.values()], encoding)
        table = flags.without_bad_rows(apply_conventions(table, mapped, max_chi_square))
        table = per_exposure(words.with_words_applied(table, options.units))
        if table.unmatched_units and not units:
            raise InputError(
                f"{path}, line {table.unmatched_units}: these units cannot be matched to the "
                "columns. Write one for each column, with - for none, or give them under `units`."
            )
        rows, details = _understood(Columns(table, mapped), series, options)
    del table  # and with it the columns that are not used
    if not (rows["time"][1:] >= rows["time"][:-1]).all():
        order = np.argsort(rows["time"], kind="stable")
        for name in rows:
            rows[name] = rows[name][order]
    return Observations(**rows, **details, name=Path(path).name, checksums={path: checksum(stored)})


def _choices(columns: Columns, series: Collection[str], options: Options) -> dict[str, Choice]:
    def is_rough(name: str, own: Choice) -> bool:
        """Beside a usable series, an Lbol without errors earns a warning and no refusal."""
        is_asked_for = (columns.mapped.keys() | options.errors.keys()) & set(SERIES[name])
        has_errors = own.errors or columns.table.has_inline_errors(own.value)
        return bool(columns.meanings[own.value].label) and not (is_asked_for or has_errors)

    found = {name: own for name in series if (own := columns.choose(SERIES[name]))}
    if not found:
        raise columns.none_found(series)
    return {name: own for name, own in found.items() if not is_rough(name, own)} or found


def _rows(table: Table, times: Times, found: Mapping[str, Values], notes: list[str]) -> Fields:
    """The columns of the observations, in the file's order."""
    measured = np.any([~np.isnan(own.values) for own in found.values()], axis=0)
    table.require(~measured | ~np.isnan(times.time), times.column, "the time is blank. Fill it in.")
    if not measured.any():
        raise InputError(f"{table.path}: no row holds a usable measurement. {' '.join(notes)}")
    if blank := np.count_nonzero(~measured):
        notes.append(remark(table.path, f"{blank} rows without a measurement are left out."))
    rows: Fields = {"time": times.time}
    for name in ("period", "flux"):
        own = found.get(name) or Values(*np.full((2, len(table)), np.nan))
        rows |= {name: own.values, f"{name}_err": own.errors}
        rows |= {} if own.is_limit is None else {"is_limit": own.is_limit}
    if times.window and (is_wide := times.window[1] > times.window[0]).any():
        rows["start"], rows["stop"] = (np.where(is_wide, edge, np.nan) for edge in times.window)
    return rows if measured.all() else {name: own[measured] for name, own in rows.items()}


def _understood(
    columns: Columns, series: Collection[str], options: Options
) -> tuple[Fields, Fields]:
    """The columns of the observations, and their other fields."""
    table, notes = columns.table, list(columns.table.notes)
    chosen = _choices(columns, series, options)
    flags.check_one_star(table)
    notes += flags.check_one_scale(table, "flux" in chosen)
    times = read_epochs(reader := TimeReader(columns, str(options.units.get("time", "")), notes))
    for own in chosen.values():
        check_own_times(reader, times, own.value)
        words.check_nothing_unheeded(columns, own, options.units)
    notes.append(remark(table.path, f"time = {times.told}."))
    if times.dated:
        named = f"{reader.unit} {table.names[times.column]} {columns.unit(times.column)}"
        notes += scale_notes(table, scale := stated_scale(table, named), "spin" in chosen)
        window = times.window and (in_tdb(times.window[0], scale), in_tdb(times.window[1], scale))
        times = times._replace(time=in_tdb(times.time, scale), window=window) if scale else times
    quantities = {name: Quantity(columns, own, options, notes) for name, own in chosen.items()}
    found: dict[str, Values] = {}
    details: Fields = {"flux_unit": LUMINOSITY_UNIT, "dated": times.dated}
    if "spin" in chosen:
        found["period"] = read_spin(quantities["spin"], times.time)
        details["orbit_corrected"], details["orbit"] = read_orbit(table, notes)
        notes += yearly_warning(table.path, times.time, found["period"].values) * times.dated
    if "flux" in chosen:
        found["flux"], details["flux_unit"] = read_flux(quantities["flux"], times.time)
        notes += words.unmarked_limits(table) if found["flux"].is_limit is None else []
    rows = _rows(table, times, found, notes)
    notes += columns.left_out(series, chosen) + flags.unheeded_flags(columns)
    if not any(map(states_level, quantities.values())):
        notes += level_in_remarks(table)
    if options.account:
        notes += [Note(ACCOUNT, table.path, line) for line in words.account(columns, chosen)]
    traits: Fields = flux_traits(quantities["flux"]) if "flux" in chosen else {}
    traits["guessed_errors"] = tuple(name for name, own in found.items() if own.is_guessed)
    if any(traits.values()):
        name = Path(table.path).name
        details["instruments"] = (Instrument(name, details["flux_unit"], **traits),)
    return rows, details | {"notes": tuple(notes)}
