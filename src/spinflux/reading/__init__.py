"""Read a spin history or a light curve as it comes. docs/formats.md lists the formats."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from spinflux.errors import InputError, suggestion
from spinflux.files import checksum
from spinflux.observations import LUMINOSITY_UNIT, Instrument, Observations
from spinflux.reading.epochs.scales import in_tdb
from spinflux.reading.epochs.times import Times
from spinflux.reading.epochs.windows import check_own_times, read_epochs
from spinflux.reading.fetching import content, load
from spinflux.reading.formats.recognition import read_table
from spinflux.reading.formats.table import Table
from spinflux.reading.roles import doubts, flags, words
from spinflux.reading.roles.columns import CGS, ROLES, Options, choices, located, note_left_out
from spinflux.reading.roles.missions import apply_conventions, read_orbit
from spinflux.reading.values.flux import check_even_bins, divide_by_exposure, flux_traits, read_flux
from spinflux.reading.values.measurements import Quantity, Values
from spinflux.reading.values.spin import read_spin
from spinflux.reading.values.yearly import warn_of_yearly_shift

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
    name = str(path) if content.is_file_name(path) else "the table"
    options: Fields = {"errors": errors, "encoding": encoding, "max_chi_square": max_chi_square}
    return interpret(load(path), name, columns=columns, units=units, **options)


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
    account: bool | None = False,
) -> Observations:
    mapped, units, errors = columns or {}, units or {}, errors or {}
    for option, given in {"columns": mapped, "units": units, "errors": errors}.items():
        roles = CGS if option == "errors" else ROLES
        if role := next((role for role in given if role not in roles), None):
            raise InputError(f"{path}: `{option}` has no '{role}'. {suggestion(role, roles)}")
    with np.errstate(all="ignore"):  # what overflows is refused where it is used
        table = read_table(stored, path, [str(name).lower() for name in mapped.values()], encoding)
        words.apply_remarks(table)
        apply_conventions(table, mapped, max_chi_square)
        words.apply_origin(table)
        flags.drop_bad_rows(table)
        if table.unmatched_units and not units:
            raise table.refusal(
                "these units cannot be matched to the columns. Write one for each column, with - "
                "for none, or give them under `units`.",
                table.unmatched_units,
            )
        rows, details = _understood(table, series, Options(located(table, mapped), units, errors))
    if account:
        doubts.note_account(table)
    for column in table.columns:  # which would otherwise wait for the garbage collector
        column.fill(np.empty(0))
    if not (rows["time"][1:] >= rows["time"][:-1]).all():
        order = np.argsort(rows["time"], kind="stable")
        for name in rows:
            rows[name] = rows[name][order]
    details |= {"notes": tuple(table.notes), "checksums": {path: checksum(stored)}}
    return Observations(**rows, **details, name=Path(path).name)


def _rows(table: Table, times: Times, found: Mapping[str, Values]) -> Fields:
    """The columns of the observations, in the file's order."""
    measured = np.any([~np.isnan(own.values) for own in found.values()], axis=0)
    times.column.require(~measured | ~np.isnan(times.time), "the time is blank. Fill it in.")
    if not measured.any():
        raise table.refusal(f"no row holds a usable measurement. {' '.join(table.notes)}")
    if blank := np.count_nonzero(~measured):
        table.note(f"{blank} rows without a measurement are left out.")
    rows: Fields = {"time": times.time}
    for name in ("period", "flux"):
        own = found.get(name) or Values(*np.full((2, len(measured)), np.nan))
        rows |= {name: own.values, f"{name}_err": own.errors}
        rows |= {} if own.is_limit is None else {"is_limit": own.is_limit}
    if times.window and (is_wide := times.window[1] > times.window[0]).any():
        rows["start"], rows["stop"] = (np.where(is_wide, edge, np.nan) for edge in times.window)
    return rows if measured.all() else {name: own[measured] for name, own in rows.items()}


def _understood(table: Table, series: Collection[str], options: Options) -> tuple[Fields, Fields]:
    """The columns of the observations, and their other fields."""
    chosen = choices(table, series, options)
    if "flux" in chosen:
        divide_by_exposure(chosen["flux"])
    flags.check_one_star(table)
    flags.check_one_scale(table, "flux" in chosen)
    times = read_epochs(table, options)
    doubts.check_times(table, times, options)
    for choice in chosen.values():
        check_own_times(times, choice.value, options)
    table.note(f"time = {times.told}.")
    times = in_tdb(times, options.unit("time"), "spin" in chosen) if times.dated else times
    quantities = {name: Quantity(choice, options) for name, choice in chosen.items()}
    found: dict[str, Values] = {}
    details: Fields = {"flux_unit": LUMINOSITY_UNIT, "dated": times.dated}
    if "spin" in chosen:
        found["period"] = read_spin(quantities["spin"], times.time)
        details["orbit_corrected"], details["orbit"] = read_orbit(table)
        if times.dated:
            warn_of_yearly_shift(table, times.time, found["period"].values)
    if "flux" in chosen:
        check_even_bins(quantities["flux"], times.window)
        found["flux"], details["flux_unit"] = read_flux(quantities["flux"], times.time)
        doubts.warn_of_background(table, chosen["flux"].value)
        if found["flux"].is_limit is None:
            doubts.check_no_limits(table)
    rows = _rows(table, times, found)
    note_left_out(table, series, chosen, options)
    flags.warn_of_unheeded(table)
    doubts.warn_of_footnotes(table)
    traits: Fields = flux_traits(quantities["flux"]) if "flux" in chosen else {}
    traits["guessed_errors"] = tuple(name for name, own in found.items() if own.is_guessed)
    if any(traits.values()):
        details["instruments"] = (
            Instrument(Path(table.path).name, details["flux_unit"], **traits),
        )
    return rows, details
