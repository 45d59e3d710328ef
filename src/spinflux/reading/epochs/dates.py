"""Calendar dates in a table's cells, as MJD."""

import re
import warnings

import numpy as np

from spinflux.arrays import Array
from spinflux.notes import remark
from spinflux.reading.formats.cells import CLOCK, DAY_AND_MONTH, MISSING, RANGE, is_date
from spinflux.reading.formats.table import Table
from spinflux.star import DAY
from spinflux.units import mjd_of


def holds_dates(table: Table, column: int) -> bool:
    return table.is_text(column) and any(map(is_date, table.sample(column)))


def _holds_hours(table: Table, column: int) -> bool:
    is_named = re.match(r"(?i)UTC?(?![a-z])", table.names[column])
    hours = table.numbers_or_none(column) if is_named else None
    return hours is not None and 1 < float(np.nanmax(hours)) <= 24


def holds_clock_times(table: Table, column: int) -> bool:
    is_written = table.is_text(column) and any(map(CLOCK.fullmatch, table.sample(column)))
    return is_written or _holds_hours(table, column)


def _all_iso(table: Table, column: int) -> Array | None:
    """The fast way, for dates of one length that start with the year."""
    cells = table.columns[column]
    lengths = np.strings.str_len(cells)
    if lengths.min() != lengths.max() or lengths[0] < 10 or cells[0][4] + cells[0][7] != "--":
        return None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # of a time zone
            blocks = np.array_split(cells, len(cells) // 20_000 + 1)
            moments = np.concatenate([np.array(b.tolist(), "datetime64[us]") for b in blocks])
    except (ValueError, Warning):
        return None
    return (moments - np.datetime64("1858-11-17")) / np.timedelta64(1, "s") / DAY


def _in_order(cells: list[str], order: str) -> list[float | None]:
    """`order` rewrites a date whose year comes last."""
    turned = (m.expand(order) if (m := DAY_AND_MONTH.fullmatch(cell)) else cell for cell in cells)
    return [np.nan if cell.lower() in MISSING else mjd_of(cell) for cell in turned]


def read_dates(table: Table, column: int, notes: list[str]) -> Array:
    if (fast := _all_iso(table, column)) is not None:
        return fast
    cells = table.columns[column].tolist()
    days = _in_order(cells, r"\g<0>")
    if None in days:
        orders = {"day-month-year": r"\4-\3-\1\5", "month-day-year": r"\4-\1-\3\5"}
        readings = {name: _in_order(cells, order) for name, order in orders.items()}
        possible = [name for name, reading in readings.items() if None not in reading]
        if len(possible) == 1:
            notes.append(remark(table.path, f"the dates can only be in the order {possible[0]}."))
            days = readings[possible[0]]
    table.require(
        np.array([day is not None for day in days]),
        column,
        "'{}' is no date, or its order is ambiguous. Write it as 2020-03-31, 2020-03-31T12:00:00 "
        "or 2020 Mar 31.",
    )
    return np.array(days, dtype=float)


def read_clock_times(table: Table, column: int) -> Array:
    """In seconds from midnight, which a blank counts as."""
    if _holds_hours(table, column):
        return 3600 * np.nan_to_num(table.numbers(column))
    seconds = np.zeros(len(table))
    for row, cell in enumerate(table.columns[column]):
        if match := CLOCK.fullmatch(cell):
            seconds[row] = 3600 * int(match[1]) + 60 * int(match[2]) + float(match[3] or 0)
        if (
            not (match and seconds[row] <= DAY and int(match[2]) < 60)
            and cell.lower() not in MISSING
        ):
            raise table.fault(
                row, column, f"'{cell[:40]}' is no time of day. Write it as 18:30:00."
            )
    return seconds


def read_ranges(table: Table, column: int) -> Array | None:
    """The starts and the stops, if the column has cells such as 58700-58702."""
    if not table.is_text(column) or not any(map(RANGE.fullmatch, table.sample(column))):
        return None
    ends = np.full((2, len(table)), np.nan)
    for row, cell in enumerate(table.columns[column]):
        if match := RANGE.fullmatch(cell) or RANGE.fullmatch(f"{cell}-{cell}"):
            ends[:, row] = float(match[1]), float(match[2])
    message = "'{}' is no time, and no range of rising times. Write it as 58700.5 or 58700-58702."
    table.require((ends[0] <= ends[1]) | table.says(column, ""), column, message)
    return ends
