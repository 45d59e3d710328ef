"""One column of times, in seconds, checked for being dates of observations."""

import re
from typing import NamedTuple

import numpy as np

from spinflux.arrays import Array
from spinflux.errors import InputError
from spinflux.notes import remark
from spinflux.reading.epochs import clocks, dates
from spinflux.reading.epochs.clocks import JD, MJD, Clock, clock_of
from spinflux.reading.roles.columns import Columns
from spinflux.star import DAY

LAST_SERIAL = 50000.0  # smaller numbers could as well be a spreadsheet's count of days
FIRST_CERTAIN_TJD = 42000.0  # MJD; in 1995, some began to count their TJD from 0 again
_ZONE = re.compile(r"\b(?!GMT)[A-Z]{2,3}T\b|(?i:local)|^[+-] ?[0:]*[1-9][\d:]*$")


class Times(NamedTuple):
    time: Array  # s
    column: int
    told: str  # where they came from
    clock: Clock = MJD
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


class TimeReader:
    def __init__(self, columns: Columns, unit: str, notes: list[str]) -> None:
        self.columns, self.table, self.notes = columns, columns.table, notes
        self.unit = unit  # as the user gave it

    def _clock(self, column: int, values: Array, written: str) -> Clock:
        table, name = self.table, self.table.names[column]
        own, given = clock_of(written), clock_of(self.unit)
        if own and own.name == "TJD":  # which some define in their own way
            defined = re.search(r"TJD ?= ?(M?JD ?- ?[\d.]+\d)", " ".join(table.remarks))
            own = clock_of(defined[1]) if defined else own
        # A source's `units` reach all its files, and must not shrink the dates of one.
        if given and given.zero is None and own and own.fits(values):
            self.notes.append(
                remark(table.path, f"'{name}' holds dates, so `units.time` is not used.")
            )
            return own
        clock, unit = (given, self.unit) if self.unit else (own, clocks.without_scale(written))
        if clock and clock.zero is not None:
            return clock
        if clock or not unit:
            is_ogip = name.lower() == "time" or not _guess(values, clock)
            if is_ogip and clocks.has_reference(table):
                clock = clocks.header_clock(table, column, clock)
            if guess := _guess(values, clock):
                told = f"'{name}' is taken to be {guess.name}, from its values."
                self.notes.append(remark(table.path, told))
            if found := guess or clock:
                return found
        likely = "s since MJD 0" if MJD.fits(values / DAY) else "s"
        raise InputError(
            f"{table.path}: the unit of '{name}' is {'not a time: ' + unit if unit else 'unknown'}."
            f" Give it, as in `units: {{time: {likely}}}` (or d, mjd, jd, s since MJD 58000.5), or "
            "name the column time_s or mjd."
        )

    def _check_dates(self, column: int, time: Array, unit: str) -> None:
        cure = "Correct it, or give its unit, as in `units: {time: mjd}` or `units: {time: d}`."
        doubts = {
            f"{{}} ({unit}) lies in the future. {cure}": time > clocks.last_mjd() * DAY,
            f"{{}} is no {unit} of an X-ray observation. {cure}": time < clocks.FIRST_MJD * DAY,
            "the TJD {} may count from MJD 40000 or 50000. Say which, as in "
            "`units: {time: MJD-50000}`.": (time < FIRST_CERTAIN_TJD * DAY) & (unit == "TJD"),
        }
        for message, rows in doubts.items():
            self.table.require(~rows, column, message)

    def _column(self, column: int, lent: str) -> Times:
        table, name = self.table, self.table.names[column]
        if dates.holds_dates(table, column):
            if zone := _ZONE.search(clocks.without_scale(self.columns.unit(column))):
                raise InputError(
                    f"{table.path}: '{name}' is in the time zone {zone[0]}. Give its dates in UTC, "
                    "or each with its offset, as in 2021-04-06T15:00+09:00."
                )
            time = dates.read_dates(table, column, self.notes) * DAY
            self._check_dates(column, time, "date")
            return Times(time, column, f"'{name}' (dates)")
        ranges = dates.read_ranges(table, column)
        values = table.numbers(column) if ranges is None else ranges.mean(axis=0)
        clock = self._clock(column, values, self.columns.unit(column) or lent)
        time = clock(values)
        if name.lower() in ("time", "barytime"):
            time += clocks.to_bin_centres(table, clock.seconds)
        table.require(np.isfinite(time) | np.isnan(values), column, "{} is too large. Correct it.")
        if clock.zero is not None:
            self._check_dates(column, time, clock.name)
        window = None if ranges is None else (clock(ranges[0]), clock(ranges[1]))
        return Times(time, column, f"'{name}' ({clock.name})", clock, window)

    def attempt(self, column: int) -> Times | None:
        try:
            return TimeReader(self.columns, self.unit, [])._column(column, "")
        except InputError:
            return None

    def read(self, column: int, lent: str = "") -> Times:
        """With the time of day from another column, if need be. `lent` is a unit in reserve."""
        columns, table = self.columns, self.table
        columns.used.add(column)
        times, edge = self._column(column, lent), columns.meanings[column].edge
        for other in sorted(columns.of_kind("time"), key=lambda other: abs(other - column - 0.5)):
            belongs = columns.meanings[other].edge in ("", edge or "start")
            if belongs and times.dated and dates.holds_clock_times(table, other):
                if (times.time % DAY > 0).any():
                    break
                columns.used.add(other)
                time = times.time + dates.read_clock_times(table, other)
                told = f"{times.told} and '{table.names[other]}'"
                return times._replace(time=time, told=told, window=None)
        return times
