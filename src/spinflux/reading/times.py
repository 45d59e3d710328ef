"""A table's times, in seconds."""

import numpy as np

from spinflux.arrays import Array
from spinflux.errors import InputError
from spinflux.reading.table import DATE, MISSING, Table
from spinflux.star import DAY
from spinflux.units import factor, mjd_of

JD_OF_MJD_ZERO = 2400000.5
LAST_SERIAL = 50000.0  # smaller numbers could as well be a spreadsheet's count of days
X_RAY_ERA = (37000.0, 90000.0)  # MJD, from 1960 to 2105


def _dates(table: Table, column: int) -> Array:
    cells = table.columns[column]
    days = [np.nan if cell.lower() in MISSING else mjd_of(cell) for cell in cells]
    table.require(
        np.array([day is not None for day in days]),
        column,
        "'{}' is not a date in the order year-month-day, and any other order is ambiguous. "
        "Write it as 2020-03-31 or 2020-03-31T12:00:00.",
    )
    return np.array(days, dtype=float)


def _in_era(mjd: Array) -> np.ndarray:
    return ~((mjd < X_RAY_ERA[0]) | (mjd > X_RAY_ERA[1]))


def _from_reference(table: Table, time: Array, unit: str) -> Array:
    """The FITS convention: MJDREF + TIMEZERO + TIME."""
    meta = table.meta

    def keyword(whole: str, *parts: str) -> float:
        return sum(float(meta.get(key, 0)) for key in (parts if parts[0] in meta else [whole]))

    try:
        per_zero = factor(meta.get("TIMEUNIT") or unit or "s", "s")
        per_time = factor(unit, "s") if unit else per_zero
        start = keyword("MJDREF", "MJDREFI", "MJDREFF") * DAY
        if per_zero and per_time:
            return start + keyword("TIMEZERO", "TIMEZERI", "TIMEZERF") * per_zero + time * per_time
    except (TypeError, ValueError):
        pass
    raise InputError(f"{table.path}: its MJDREF, TIMEZERO or unit of time is not valid. Mend it.")


def read_times(table: Table, column: int, unit: str, notes: list[str]) -> tuple[Array, bool]:
    """Return the times, and whether they count from MJD 0."""
    cells, name, meta = table.columns[column], table.names[column], table.meta
    if cells.dtype == object and any(DATE.fullmatch(cell) for cell in cells[:20]):
        return _dates(table, column) * DAY, True
    time = table.numbers(column)
    is_clock = name.lower() == "time" and unit.lower() not in ("mjd", "jd")
    if is_clock and ("MJDREF" in meta or "MJDREFI" in meta):
        moments = _from_reference(table, time, unit)
        message = "{} is not an X-ray observation's time from MJDREF. If it is an MJD, give "
        table.require(_in_era(moments / DAY), column, message + "`units: {{time: mjd}}`.")
        return moments, True
    if unit.lower() in ("", "d", "day", "days"):
        for guess, zero in (("MJD", 0.0), ("JD", JD_OF_MJD_ZERO)):
            if _in_era(time - zero).all() and (time > LAST_SERIAL).any():
                notes.append(f"{table.path}: '{name}' is taken to be {guess}, from its values.")
                unit = guess
    if unit.lower() in ("mjd", "jd"):
        mjd = time - (JD_OF_MJD_ZERO if unit.lower() == "jd" else 0.0)
        message = f"{{}} is no {unit.upper()} of an X-ray observation. Correct it, or give the "
        table.require(_in_era(mjd), column, message + "unit, as in `units: {{time: d}}`.")
        return mjd * DAY, True
    if not unit or (seconds := factor(unit, "s")) is None:
        raise InputError(
            f"{table.path}: the unit of '{name}' is {'not a time: ' + unit if unit else 'unknown'}."
            " Give it, as in `units: {time: s}` (or d, mjd, jd), or name the column time_s or mjd."
        )
    return time * seconds, False
