"""One column of times, in seconds, checked for being dates of observations."""

import re
from typing import NamedTuple

import numpy as np

from spinflux.arrays import Array
from spinflux.errors import InputError
from spinflux.reading.epochs import clocks, dates
from spinflux.reading.epochs.clocks import JD, MJD, Clock, clock_of
from spinflux.reading.formats.table import Column
from spinflux.star import DAY

SERIAL_ZERO, LAST_SERIAL = 15018.0, 50000.0  # a spreadsheet's day 0, in MJD, and its highest day
FIRST_CERTAIN_TJD = 42000.0  # MJD; in 1995, some began to count their TJD from 0 again
_ZONE = re.compile(r"\b(?!GMT)[A-Z]{2,3}T\b|(?i:local)|^[+-] ?[0:]*[1-9][\d:]*$")


class Times(NamedTuple):
    time: Array  # s
    column: Column
    told: str  # where they came from
    clock: Clock
    window: tuple[Array, Array] | None = None

    @property
    def dated(self) -> bool:
        """Whether they count from MJD 0."""
        return self.clock.zero is not None


def _guess(values: Array, stated: Clock | None) -> Clock | None:
    """Days, or numbers with no unit, may be plain to see as dates."""
    if stated and (stated.zero is not None or stated.seconds != DAY):
        return None
    return next((c for c in (MJD, JD) if (values > LAST_SERIAL).any() and c.fits(values)), None)


def _clock(column: Column, values: Array, written: str, given_unit: str) -> Clock:
    table, own, given = column.table, clock_of(written), clock_of(given_unit)
    for remark in table.remarks if own and own.name == "TJD" else ():
        if defined := re.search(r"TJD ?= ?(M?JD ?- ?[\d.]+\d)", remark.text):  # in its own way
            own, remark.outcome = clock_of(defined[1]), "applied, as the origin of the times"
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
    cure = "Correct it, or give its unit, as in `units: {time: jd}` or `units: {time: MJD-50000}`."
    column.require(~(time > clocks.last_mjd() * DAY), f"{{}} ({unit}) lies in the future. {cure}")
    early = f"{{}} is no {unit} of an X-ray observation. {cure}"
    column.require(~(time < clocks.FIRST_MJD * DAY), early)
    column.require(
        ~(time < FIRST_CERTAIN_TJD * DAY) | (unit != "TJD"),
        "the TJD {} may count from MJD 40000 or 50000. Say which, as in"
        " `units: {time: MJD-50000}`.",
    )


def _times(column: Column, given: str, lent: str) -> Times:
    if dates.holds_dates(column):
        if zone := _ZONE.search(clocks.without_scale(column.unit)):
            raise column.table.refusal(
                f"{column} is in the time zone {zone[0]}. Give its dates in UTC, or each with its "
                "offset, as in 2021-04-06T15:00+09:00."
            )
        _check_dates(column, time := dates.read_dates(column) * DAY, "date")
        return Times(time, column, f"{column} (dates)", MJD._replace(name="dates"))
    ranges = dates.read_ranges(column)
    values = column.numbers() if ranges is None else ranges.mean(axis=0)
    clock = _clock(column, values, column.unit or lent, given)
    time = clock(values)
    if column.name.lower() in ("time", "barytime"):
        time += clocks.to_bin_centres(column.table, clock.seconds)
    column.require(np.isfinite(time) | np.isnan(values), "{} is too large. Correct it.")
    if clock.zero is not None:
        _check_dates(column, time, clock.name)
    if clock.zero is None and clock.seconds > 365 * DAY and MJD.fits(365.25 * (values - 1858.88)):
        column.table.warn(f"{column} seems to hold years, but is taken as durations. Give MJD.")
    window = None if ranges is None else (clock(ranges[0]), clock(ranges[1]))
    return Times(time, column, f"{column} ({clock.name})", clock, window)


def attempt(column: Column, given: str = "") -> Times | None:
    """It leaves no note."""
    notes = list(column.table.notes)
    try:
        return _times(column, given, "")
    except InputError:
        return None
    finally:
        column.table.notes = notes


def read_times(column: Column, given: str, lent: str = "") -> Times:
    """With the time of day from another column, if need be. `lent` is a unit in reserve."""
    times, column.role = _times(column, given, lent), "a time"
    for other in sorted(
        column.table.of_kind("time"), key=lambda c: abs(c.index - column.index - 0.5)
    ):
        belongs = other.meaning.edge in ("", column.meaning.edge or "start")
        if belongs and times.dated and dates.holds_clock_times(other):
            if (times.time % DAY > 0).any():
                break
            time, other.role = times.time + dates.read_clock_times(other), "the time of day"
            return times._replace(time=time, told=f"{times.told} and {other}", window=None)
    return times
