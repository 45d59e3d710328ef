"""Calendar dates in a table's cells, as MJD."""

import re
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spinflux.arrays import Array
from spinflux.reading.formats.cells import CLOCK, DAY_AND_MONTH, MISSING, RANGE, is_date
from spinflux.reading.formats.table import Column
from spinflux.star import DAY
from spinflux.units import mjd_of


def holds_dates(column: Column) -> bool:
    return column.is_text and any(map(is_date, column.sample()))


def _holds_hours(column: Column) -> bool:
    hours = column.numbers_or_none() if re.match(r"(?i)UTC?(?![a-z])", column.name) else None
    return hours is not None and 1 < float(np.nanmax(hours)) <= 24


def holds_clock_times(column: Column) -> bool:
    return (column.is_text and any(map(CLOCK.fullmatch, column.sample()))) or _holds_hours(column)


def _all_iso(cells: NDArray[Any]) -> Array | None:
    """The fast way, for dates of one length that start with the year."""
    lengths = np.strings.str_len(cells)
    if lengths.min() != lengths.max() or lengths[0] < 10 or cells[0][4] + cells[0][7] != "--":
        return None
    try:
        with warnings.catch_warnings(action="error"):  # of a time zone
            blocks = np.array_split(cells, len(cells) // 20_000 + 1)
            moments = np.concatenate([np.array(b.tolist(), "datetime64[us]") for b in blocks])
    except (ValueError, Warning):
        return None
    return (moments - np.datetime64("1858-11-17")) / np.timedelta64(1, "s") / DAY


def _in_order(cells: list[str], order: str) -> list[float | None]:
    """`order` rewrites a date whose year comes last."""
    turned = (m.expand(order) if (m := DAY_AND_MONTH.fullmatch(cell)) else cell for cell in cells)
    return [np.nan if cell.lower() in MISSING else mjd_of(cell) for cell in turned]


def read_dates(column: Column) -> Array:
    if (fast := _all_iso(column.cells)) is not None:
        return fast
    cells = column.cells.tolist()
    if None in (days := _in_order(cells, r"\g<0>")):
        orders = {"day-month-year": r"\4-\3-\1\5", "month-day-year": r"\4-\1-\3\5"}
        readings = {name: _in_order(cells, order) for name, order in orders.items()}
        if len(possible := [name for name, own in readings.items() if None not in own]) == 1:
            column.table.note(f"the dates can only be in the order {possible[0]}.")
            days = readings[possible[0]]
    column.require(
        np.array([day is not None for day in days]),
        "'{}' is no date, or its order is ambiguous. Write it as 2020-03-31, 2020-03-31T12:00:00 "
        "or 2020 Mar 31.",
    )
    return np.array(days, dtype=float)


def read_clock_times(column: Column) -> Array:
    """In seconds from midnight, which a blank counts as."""
    if _holds_hours(column):
        return 3600 * np.nan_to_num(column.numbers())
    seconds = np.where(column.says(""), 0.0, np.inf)
    for row, cell in enumerate(column.cells):
        if (match := CLOCK.fullmatch(cell)) and int(match[2]) < 60:
            seconds[row] = 3600 * int(match[1]) + 60 * int(match[2]) + float(match[3] or 0)
    column.require(seconds <= DAY, "'{}' is no time of day. Write it as 18:30:00.")
    return seconds


def read_ranges(column: Column) -> Array | None:
    """The starts and the stops, if the column has cells such as 58700-58702."""
    if not column.is_text or not any(map(RANGE.fullmatch, column.sample())):
        return None
    ends = np.full((2, len(column.cells)), np.nan)
    for row, cell in enumerate(column.cells):
        if match := RANGE.fullmatch(cell) or RANGE.fullmatch(f"{cell}-{cell}"):
            ends[:, row] = float(match[1]), float(match[2])
    message = "'{}' is no time, and no range of rising times. Write it as 58700.5 or 58700-58702."
    column.require((ends[0] <= ends[1]) | column.says(""), message)
    return ends
