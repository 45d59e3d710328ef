"""Read a spin history or a light curve as it comes. docs/sources.md lists the formats."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from spinflux.errors import InputError
from spinflux.files import PathLike, checksum
from spinflux.observations import LUMINOSITY_UNIT, Observations
from spinflux.reading import content, text
from spinflux.reading.columns import Columns, check_roles, own_unit
from spinflux.reading.measurements import read_flux, read_spin
from spinflux.reading.missions import apply_conventions
from spinflux.reading.table import Table
from spinflux.reading.times import read_times

ORBIT_CORRECTED = "the spin is corrected for the orbit."
ORBIT_RAW = "the spin is not corrected for the orbit, whose Doppler shift will pass for torque."


def read(
    path: PathLike,
    *,
    columns: Mapping[str, Any] | None = None,
    units: Mapping[str, str] | None = None,
    encoding: str | None = None,
    max_chi_square: float | None = None,
) -> Observations:
    """Read a file or a URL. What was assumed or left out is listed in the result's `notes`.

    `columns` and `units` map roles (time, period, frequency, luminosity, flux, and each of the
    last four with `_err`) to column names or numbers, and to units.
    """
    options: dict[str, Any] = {"encoding": encoding, "max_chi_square": max_chi_square}
    return interpret(content.load(str(path)), str(path), columns=columns, units=units, **options)


def _table(stored: bytes, path: str, wanted: Collection[str], encoding: str | None) -> Table:
    data = content.unpack(stored, path)
    if data.startswith(b"SIMPLE  ="):
        from spinflux.reading.astropy_tables import read_fits

        return read_fits(data, path)
    decoded = content.decode(data, path, encoding)
    if decoded.lstrip().startswith("# %ECSV"):
        from spinflux.reading.astropy_tables import read_ecsv

        return read_ecsv(decoded.lstrip(), path)
    return text.parse(decoded, path, wanted)


def interpret(
    stored: bytes,
    path: str,
    series: Collection[str] = ("spin", "flux"),
    *,
    columns: Mapping[str, Any] | None = None,
    units: Mapping[str, str] | None = None,
    encoding: str | None = None,
    max_chi_square: float | None = None,
) -> Observations:
    columns, units = columns or {}, units or {}
    check_roles(path, "units", units)
    table = _table(stored, path, [str(name).lower() for name in columns.values()], encoding)
    table = apply_conventions(table, columns, max_chi_square)
    if table.unmatched_units and not units:
        raise InputError(
            f"{path}, line {table.unmatched_units}: these units cannot be matched to the columns. "
            "Write one for each column, with - for none, or give them under `units`."
        )
    chosen, notes = Columns(table, columns), list(table.notes)
    when = chosen.time()
    spin, light = (chosen.series(name) if name in series else None for name in ("spin", "flux"))
    if spin is None and light is None:
        role = "period" if "spin" in series else "flux"
        problem = f"no column that holds {' or '.join(series)} was recognized"
        raise chosen.fault(problem, f"{role}: NAME, {role}_err: NAME")
    time, dated = read_times(table, when, units.get("time") or own_unit(table, when), notes)
    blank = np.full(len(time), np.nan)
    period, period_err = read_spin(table, spin, units, notes) if spin else (blank, blank)
    if spin and np.isnan(period).any() and (other := chosen.other_spin(spin)):
        # Some rows may give a period and others a frequency.
        blanks, filled = np.isnan(period), read_spin(table, other, units, notes)
        period, period_err = np.where(blanks, filled, (period, period_err))
    else:
        other = None
    flux, flux_err, flux_unit = (
        read_flux(table, light, units, notes) if light else (blank, blank, LUMINOSITY_UNIT)
    )
    measured = ~(np.isnan(period) & np.isnan(flux))
    table.require(~(measured & np.isnan(time)), when, "the time is blank. Fill it in.")
    if not measured.any():
        raise InputError(f"{path}: no row holds a usable measurement. {' '.join(table.notes)}")
    used = {when}.union(
        *([choice.value, *choice.errors] for choice in (spin, other, light) if choice)
    )
    if len(series) == 2 and (unused := [n for k, n in enumerate(table.names) if k not in used]):
        notes.append(f"{path}: columns not used: {', '.join(filter(None, unused))}.")
    if spin and "BINARY" in table.meta:
        corrected = str(table.meta["BINARY"]).strip().upper() in ("Y", "YES", "T", "TRUE")
        notes.append(f"{path}: {ORBIT_CORRECTED}" if corrected else f"Warning: {path}: {ORBIT_RAW}")
    return Observations.from_unsorted(
        [column[measured] for column in (time, period, period_err, flux, flux_err)],
        flux_unit=flux_unit,
        dated=dated,
        name=Path(path).name,
        notes=tuple(notes),
        checksums={path: checksum(stored)},
    )
