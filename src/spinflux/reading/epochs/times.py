"""One column of times or calendar dates, in seconds, checked for being dates of observations."""

import re
import warnings
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from spinflux.arrays import Array
from spinflux.errors import InputError
from spinflux.reading.epochs import clocks
from spinflux.reading.epochs.clocks import FIRST_MJD, JD, MJD, Clock, clock_of, last_mjd
from spinflux.reading.formats.cells import CLOCK, DAY_AND_MONTH, MISSING, RANGE, is_date
from spinflux.reading.formats.table import Column
from spinflux.star import DAY
from spinflux.units import mjd_of

SERIAL_ZERO, LAST_SERIAL = 15018.0, 50000.0  # a spreadsheet's day 0, in MJD, and its highest day
FIRST_CERTAIN_TJD = 42000.0  # MJD; in 1995, some began to count their TJD from 0 again
_ZONE = re.compile(r"\b(?!GMT)[A-Z]{2,3}T\b|(?i:local)|^[+-] ?[0:]*[1-9][\d:]*$")


class Times(NamedTuple):
    time: Array  # s
    column: Column
    told: str  # where they came from
    clock: Clock
    window: Array | None = None  # the starts and the stops

    @property
    def dated(self) -> bool:
        """Whether they count from MJD 0."""
        return self.clock.zero is not None


def holds_clock_times(column: Column) -> bool:
    """As 18:30, or as hours under the name UT."""
    hours = column.numbers_or_none() if re.match(r"(?i)UTC?(?![a-z])", column.name) else None
    if hours is not None:
        return 1 < float(np.nanmax(hours)) <= 24
    return any(map(CLOCK.fullmatch, column.sample()))


def _in_order(cells: list[str], order: str) -> list[float | None]:
    """`order` rewrites a date whose year comes last."""
    turned = (m.expand(order) if (m := DAY_AND_MONTH.fullmatch(cell)) else cell for cell in cells)
    return [np.nan if cell.lower() in MISSING else mjd_of(cell) for cell in turned]


def _read_dates(column: Column) -> Array:
    """As MJD."""
    lengths, first = np.strings.str_len(column.cells), column.cells[0]
    if lengths.min() == lengths.max() >= 10 and first[4] + first[7] == "--":  # the fast way
        with suppress(ValueError, Warning), warnings.catch_warnings(action="error"):  # of a zone
            since = column.cells.astype("datetime64[us]") - np.datetime64("1858-11-17")
            return since / np.timedelta64(1, "s") / DAY
    cells = column.cells.tolist()
    if None in (days := _in_order(cells, r"\g<0>")):
        orders = {"day-month-year": r"\4-\3-\1\5", "month-day-year": r"\4-\1-\3\5"}
        readings = {name: _in_order(cells, order) for name, order in orders.items()}
        if len(possible := [name for name, own in readings.items() if None not in own]) == 1:
            column.table.note(f"the dates can only be in the order {possible[0]}.")
            days = readings[possible[0]]
    cure = "Write it as 2020-03-31, 2020-03-31T12:00:00 or 2020 Mar 31."
    is_read = np.array([day is not None for day in days])
    column.require(is_read, f"'{{}}' is no date, or its order is ambiguous. {cure}")
    return np.array(days, dtype=float)


def _read_clock_times(column: Column) -> Array:
    """In seconds from midnight, which a blank counts as."""
    if (hours := column.numbers_or_none()) is not None:
        return 3600 * np.nan_to_num(hours)
    seconds = np.where(column.says(""), 0.0, np.inf)
    for row, cell in enumerate(column.cells):
        if (match := CLOCK.fullmatch(cell)) and int(match[2]) < 60:
            seconds[row] = 3600 * int(match[1]) + 60 * int(match[2]) + float(match[3] or 0)
    column.require(seconds <= DAY, "'{}' is no time of day. Write it as 18:30:00.")
    return seconds


def _read_ranges(column: Column) -> Array | None:
    """The starts and the stops, if the column has cells such as 58700-58702."""
    if not any(map(RANGE.fullmatch, column.sample())):
        return None
    ends = np.full((2, len(column.cells)), np.nan)
    for row, cell in enumerate(column.cells):
        if match := RANGE.fullmatch(cell) or RANGE.fullmatch(f"{cell}-{cell}"):
            ends[:, row] = float(match[1]), float(match[2])
    message = "'{}' is no time, and no range of rising times. Write it as 58700.5 or 58700-58702."
    column.require((ends[0] <= ends[1]) | column.says(""), message)
    return ends


def _guess(values: Array, stated: Clock | None) -> Clock | None:
    """Days, or numbers with no unit, may be plain to see as dates."""
    if stated and (stated.zero is not None or stated.seconds != DAY):
        return None
    return next((c for c in (MJD, JD) if (values > LAST_SERIAL).any() and c.fits(values)), None)


def _clock(column: Column, values: Array, written: str, given_unit: str) -> Clock:
    table, own, given = column.table, clock_of(written), clock_of(given_unit)
    for remark in table.remarks if own and own.name == "TJD" else ():
        if defined := re.search(r"TJD ?= ?(M?JD ?- ?[\d.]+\d)", remark.text):  # in its own way
            own, remark.outcomes = clock_of(defined[1]), ["applied, as the origin of the times"]
    # A source's `units` reach all its files, and must not shrink the dates of one.
    if given and given.zero is None and own and own.fits(values):
        table.note(f"{column} holds dates, so `units.time` is not used.")
        return own
    clock, unit = (given, given_unit) if given_unit else (own, clocks.without_scale(written))
    if clock and clock.zero is not None:
        return clock
    if clock or not unit:
        is_ogip = column.name.lower() == "time" or not _guess(values, clock)
        if is_ogip and clocks.has_reference(table):
            clock = clocks.header_clock(column, clock)
        if guess := _guess(values, clock):
            table.note(f"{column} is taken to be {guess.name}, from its values.")
        if found := guess or clock:
            return found
    likely = "s since MJD 0" if MJD.fits(values / DAY) else "s"
    if "date" in column.name.lower() and Clock(DAY, SERIAL_ZERO).fits(values):
        likely = "d since 1899-12-30"
    raise table.refusal(
        f"the unit of {column} is {'not a time: ' + unit if unit else 'unknown'}. Give it, as in "
        f"`units: {{time: {likely}}}` (or d, mjd, jd, s since MJD 58000.5), or name the column "
        "time_s or mjd. Write dates as 2020-03-31."
    )


def _check_dates(column: Column, time: Array, unit: str) -> None:
    full, short = ("mjd", "JD-2450000") if unit == "JD" else ("jd", "MJD-50000")  # 0.5 d apart
    cure = "Correct it, or give its unit, as in "
    cure += f"`units: {{time: {full}}}` or `units: {{time: {short}}}`."
    doubt = f"{{}} is no {unit} of an X-ray observation, being before 1960 or in the future."
    column.require(~((time < FIRST_MJD * DAY) | (time > last_mjd() * DAY)), f"{doubt} {cure}")
    doubt = "the TJD {} may count from MJD 40000 or 50000. Say which, as in"
    is_certain = ~(time < FIRST_CERTAIN_TJD * DAY) | (unit != "TJD")
    column.require(is_certain, f"{doubt} `units: {{time: MJD-50000}}`.")


def _times(column: Column, given: str, lent: str) -> Times:
    if any(map(is_date, column.sample())):
        if zone := _ZONE.search(clocks.without_scale(column.unit)):
            cure = "Give its dates in UTC, or each with its offset, as in 2021-04-06T15:00+09:00."
            raise column.table.refusal(f"{column} is in the time zone {zone[0]}. {cure}")
        _check_dates(column, time := _read_dates(column) * DAY, "date")
        return Times(time, column, f"{column} (dates)", MJD._replace(name="dates"))
    ranges = _read_ranges(column)
    values = column.numbers() if ranges is None else ranges.mean(axis=0)
    clock = _clock(column, values, column.unit or lent, given)
    time = clock(values)
    if column.name.lower() in ("time", "barytime"):
        time += clocks.to_bin_centres(column.table, clock.seconds)
    column.require(np.isfinite(time) | np.isnan(values), "{} is too large. Correct it.")
    if clock.zero is not None:
        _check_dates(column, time, clock.name)
    elif clock.seconds > 365 * DAY and MJD.fits(365.25 * (values - 1858.88)):
        column.table.warn(f"{column} seems to hold years, but is taken as durations. Give MJD.")
    window = None if ranges is None else clock(ranges)
    return Times(time, column, f"{column} ({clock.name})", clock, window)


def attempt(column: Column, given: str = "") -> Times | None:
    """It leaves no note."""
    notes, times = list(column.table.notes), None
    with suppress(InputError):
        times = _times(column, given, "")
    column.table.notes = notes
    return times


def read_times(column: Column, lent: str = "") -> Times:
    """With the time of day from another column, if need be. `lent` is a unit in reserve."""
    table, column.role = column.table, "a time"
    times = _times(column, table.options.unit("time"), lent)
    for other in sorted(table.of_kind("time"), key=lambda c: abs(c.index - column.index - 0.5)):
        belongs = other.meaning.edge in ("", column.meaning.edge or "start")
        if belongs and times.dated and holds_clock_times(other) and not any(times.time % DAY > 0):
            time, other.role = times.time + _read_clock_times(other), "the time of day"
            return times._replace(time=time, told=f"{times.told} and {other}", window=None)
    return times
