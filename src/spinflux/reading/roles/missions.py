"""The conventions of the missions' own files, recognized from their content."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from spinflux.arrays import Array
from spinflux.notes import ORBIT_CORRECTED, ORBIT_LEFT_IN
from spinflux.orbit import Orbit
from spinflux.reading.epochs.clocks import JD_OF_MJD_ZERO, MJD
from spinflux.reading.formats.table import Table
from spinflux.reading.roles.flags import truth
from spinflux.star import DAY
from spinflux.units import factor

SWIFT_EPOCH = 51910.00074287  # MJD
MARKS_ROWS = "marks the rows to leave out"
MAXI_LAUNCH = 55000.0
MAXI = "MJD RATE ERROR RATE_2-4 ERROR_2-4 RATE_4-10 ERROR_4-10 RATE_10-20 ERROR_10-20"
BAT_DAILY = (
    "TIME RATE ERROR YEAR DAY STAT_ERR SYS_ERR DATA_FLAG "
    "TIMEDEL_EXPO TIMEDEL_CODED TIMEDEL_DITHERED"
)
ORBIT_RAW = "the spin is not corrected for the orbit, whose Doppler shift will pass for torque."
_ELEMENTS = {"period": "PBINARY", "asini": "AXSINI", "eccentricity": "ECCENTRICITY"}


def _read_as(table: Table, layout: str, unit: str = "", *names: str) -> None:
    """Name the layout, and supply the unit that the file leaves out for these columns."""
    for column in table.columns:
        column.stated_unit = column.stated_unit or unit * (column.name.lower() in names)
    table.is_standard = True
    table.note(f"read as {layout}.")


def _named_as(table: Table, names: str, fits: Callable[..., Any]) -> bool:
    """Give these names to a table that has no header, if its numbers fit them."""
    is_bare = table.names == [str(k + 1) for k in range(len(names.split()))]
    numbers = [column.numbers_or_none() for column in table.columns] if is_bare else [None]
    if any(own is None for own in numbers) or not fits(*numbers):
        return False
    for column, name in zip(table.columns, names.split(), strict=True):
        column.name = name
    return True


def _detections(table: Table) -> None:
    """Without a pulsation there is no spin, and GBM's amplitude is a 2σ upper limit."""
    missed = ~truth(table.use("detected", "marks the rows with a pulsation"))
    limits = missed & (table.has("amplitude") and table.use("amplitude").numbers() > 0)
    if limits.any():
        for column in (c for c in table.columns if c.meaning.kind in ("frequency", "period")):
            column.fill(np.where(missed, np.nan, column.numbers()))
        table.mark_limits(limits)
        table.note(f"{limits.sum()} rows with no pulsation give only a limit on the flux.")
    table.keep(~missed | limits, "no pulsation was detected")
    if any(map(table.has, ("barytime", "barytime_mjd", "psrtime", "amplitude"))):
        amplitudes = ("amplitude", "ampsig", "amplitude_err", "amplitude_error")
        _read_as(table, "a Fermi GBM spin history", "keV/cm2/s", *amplitudes)


def _is_bat(mjd: Array, rate: Array, error: Array, year: Array, day: Array, *_: Array) -> bool:
    return bool((np.abs(51543 + 365.25 * (year - 2000) + day - mjd) < 3).all())


def _bat(table: Table) -> None:
    table.keep(table.use("data_flag", MARKS_ROWS).numbers() == 0, "DATA_FLAG is not 0")
    table.keep(table.use("error").numbers() > 0, "the error is blank or not positive")
    time = table.use("time").numbers()
    if (time > 1e7).any():
        mjd, layout = SWIFT_EPOCH + time / DAY, "a Swift/BAT orbit light curve"
    elif (time % 1 > 0).any():
        mjd, layout = time, "a Swift/BAT light curve"
    else:
        mjd, layout = time + 0.5, "a Swift/BAT daily light curve; times moved to mid-day"
    # Its keywords are wrong in several copies, and its row of units skips a column.
    table.keywords, table.unmatched_units = {}, None
    for column in table.columns:
        column.stated_unit *= "crab" in column.stated_unit.lower()
    table.put("TIME", mjd, "mjd")
    table.put("MJD", mjd, "mjd")
    _read_as(table, layout, "count/cm2/s", "rate", "error", "stat_err", "sys_err")


def _is_maxi(mjd: Array, total: Array, *rest: Array) -> bool:
    """The first band is the sum of the others, within the errors and a little more."""
    errors = rest[::2]
    allowed = 1.5 * (np.sqrt(sum(error**2 for error in errors)) + 0.05 * np.abs(total))
    adds_up = np.abs(total - sum(rest[1::2])) <= allowed
    share = errors[0] / np.sqrt(sum(error**2 for error in errors[1:]))
    adds_up &= ~((share < 1 / 3) | (share > 3))  # and so do the errors, roughly
    are_errors = all((error < 0).mean() < 0.5 for error in errors)
    return adds_up.mean() >= 0.5 and are_errors and bool((mjd > MAXI_LAUNCH).any())


def _maxi(table: Table) -> None:
    error_column = table.options.columns.get("flux_err", 3)
    errors = table.columns[error_column - 1 if error_column in range(1, 10) else 2]
    table.keep(errors.numbers() != 0, "the error is zero")
    rates = MAXI.lower().split()[1:]
    _read_as(table, "a MAXI light curve, whose first band is 2-20 keV", "ph/cm2/s", *rates)


def _asm(table: Table) -> None:
    table.keep(table.use("error").numbers() > 0, "the error is blank or not positive")
    chi_square, layout = table.use("rdchi_sq", MARKS_ROWS).numbers(), "an RXTE ASM light curve"
    if (most := table.options.max_chi_square) is not None:
        table.keep(~(chi_square > most), f"RDCHI_SQ > {most:g}")
    elif poor := np.count_nonzero(chi_square > 1.5):
        layout += f". {poor} rows have RDCHI_SQ above 1.5; `max_chi_square: 1.5` leaves them out"
    table.use("time").stated_unit = table.use("time").stated_unit or "d"
    _read_as(table, layout, "count/s", "rate")


def _is_xrt(table: Table) -> bool:
    found = [(column.meaning.kind, bool(column.meaning.side)) for column in table.columns[:6]]
    expected = [(kind, is_side) for kind in ("time", "flux") for is_side in (False, True, True)]
    return found == expected and table.names[1].lower().endswith(("+ve", "pos"))


def _xrt(table: Table) -> None:
    """Its upper limits have errors of 0, and its Time counts seconds from a trigger."""
    value, above, below = (column.numbers() for column in table.columns[3:6])
    if not table.has("ul"):
        table.mark_limits((above == 0) & ((below == 0) | (below == -value)) & (value > 0))
    time, half_bins = table.columns[0], table.columns[1].numbers()
    if (times := time.numbers_or_none()) is not None and not time.unit:
        time.stated_unit = "" if MJD.fits(times) and np.median(half_bins) < 5 else "s"
    _read_as(table, "a Swift/XRT light curve", "count/s", "rate")


def apply_conventions(table: Table) -> None:
    """Drop what the mission flags as bad, and supply its names, times and units."""
    # Whoever maps more than a band has some other table, or has seen to its times.
    mapped = table.options.columns
    by_name = isinstance(mapped.get("time"), str) and not mapped["time"].isdigit()
    is_unmapped = by_name or set(mapped) <= {"flux", "flux_err"}
    if is_unmapped:
        _named_as(table, BAT_DAILY, _is_bat)
    if table.has("detected") and any(c.meaning.kind == "frequency" for c in table.columns):
        _detections(table)
    elif table.has("time", "rate", "error", "data_flag"):
        _bat(table)
    elif table.has("time", "rate", "error", "rdchi_sq"):
        _asm(table)
    elif is_unmapped and _named_as(table, MAXI, _is_maxi):
        _maxi(table)
    elif _is_xrt(table):
        _xrt(table)
    elif table.has("net_rate", "err_rate", "count_rate"):
        _read_as(table, "a Chandra light curve")
    if table.has("fracexp"):
        table.keep(table.use("fracexp", MARKS_ROWS).numbers() != 0, "they have no exposure")
    if table.has("bad"):
        table.keep(~truth(table.use("bad", MARKS_ROWS)), "they are flagged as bad")
    table.relabel()


def _number(stated: dict[str, Any], key: str) -> float:
    try:
        return float(stated[key][0])
    except (KeyError, TypeError, ValueError):
        return math.nan


def _elements(table: Table) -> Orbit:
    """Of a Fermi GBM history, under the config's names and in its units."""
    stated = table.keyword("ORBIT")
    if not isinstance(stated, dict) or not _number(stated, "PBINARY") > 0:
        return Orbit()
    orbit = {name: _number(stated, key) for name, key in _ELEMENTS.items()}
    orbit["omega"] = _number(stated, "PERIAPSE")
    is_t90 = str(stated.get("EPOCH_TYPE", [""])[0]).strip().upper() == "T"
    if (epoch := _number(stated, "BINARYEPOCH")) > 0:
        mjd = epoch - JD_OF_MJD_ZERO * (epoch > JD_OF_MJD_ZERO)
        orbit["t90" if is_t90 else "t_periastron"] = mjd
    if abs(derivative := _number(stated, "PBDOT")) > 0:
        orbit["period_derivative"] = derivative
    if abs(rate := _number(stated, "APSIDALRATE")) > 0:
        unit = str(stated["APSIDALRATE"][1] or "").lower().replace("degrees", "deg")
        if (scale := factor(unit, "deg/yr") if unit else 1.0) is None:
            table.warn("APSIDALRATE is taken to be in degrees a year.")
        orbit["omega_rate"] = rate * (scale or 1.0)
    return Orbit({name: value for name, value in orbit.items() if math.isfinite(value)})


def read_orbit(table: Table) -> tuple[bool | None, Orbit]:
    """Whether the spin is corrected for the orbit, and the orbit's elements."""
    if (stated := table.keyword("BINARY")) is None:
        return None, Orbit()
    if is_corrected := str(stated).strip().upper() in ("Y", "YES", "T", "TRUE"):
        table.note("the spin is corrected for the orbit.", ORBIT_CORRECTED)
    else:
        table.note(ORBIT_RAW, ORBIT_LEFT_IN)
    return is_corrected, _elements(table)
