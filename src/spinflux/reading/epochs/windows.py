"""Find a table's epochs, and the window over which each row is an average."""

import re
from collections.abc import Mapping

import numpy as np

from spinflux.arrays import Array
from spinflux.errors import InputError
from spinflux.reading.epochs import clocks
from spinflux.reading.epochs.scales import in_tdb
from spinflux.reading.epochs.times import Times, attempt, holds_clock_times, read_times
from spinflux.reading.formats.table import Column, Table
from spinflux.reading.roles import columns, doubts
from spinflux.reading.roles.columns import Choice, mapping
from spinflux.reading.roles.names import BASES, letters
from spinflux.star import DAY

LIGHT_TRAVEL = 0.02 * DAY  # the most by which the orbits of the Earth and the star shift a time
WIDEST_BIN, WIDEST_GUESSED_BIN = 7300 * DAY, 100 * DAY
_EDGES = ("", "start", "stop")
_OF_DAY = re.compile(r"(ut|utc)?time(ofday)?|hours?|hh|sec(onds?)?(ofday)?|(mjd|day)?frac(tion)?")
_WIDTH = re.compile("(?i)d(?!ate)|δ")


def _counts_days(column: Column) -> bool:
    return "jd" in column.unit.lower()


def _keeps_step(times: Times | None, dated: Array) -> bool:
    lag = times.time - dated if times else dated[:0]
    lag = lag[~np.isnan(lag)]
    return len(lag) > 1 and bool(np.ptp(lag) <= DAY < np.nanmax(dated) - np.nanmin(dated))


def _epoch_column(found: list[Column], start: list[Column], given: str) -> Column | None:
    """A date beats a duration, which may be an exposure, unless the two keep step."""
    has_days = any(map(_counts_days, found))

    def rank(column: Column) -> tuple[bool, bool, bool, int]:
        own, table = column.meaning, column.table
        is_ogip = own.base == "time" and clocks.has_reference(table) and not table.has("frequency")
        is_vague = own.base in ("time", "t") and not column.unit and has_days
        return not is_ogip, is_vague, bool(own.label), BASES["time"].split().index(own.base)

    found = sorted(found, key=rank)
    if found and len(found + start) > 1:
        tried = {column: attempt(column, given) for column in found + start}
        # A faulty column of MJD is reported, and not passed over.
        faulty = [column for column in found if not tried[column] and _counts_days(column)]
        if dated := {column: own.time for column, own in tried.items() if own and own.dated}:
            days = next(iter(dated.values()))
            found = [c for c in found if c in dated or c in faulty or _keeps_step(tried[c], days)]
        else:
            found = faulty or found
    if len(found) > 1 and rank(found[0]) == rank(found[1]):
        raise columns.several("time", found)
    return found[0] if found else None


def _between(edges: list[Column]) -> Times:
    first, last = edges
    start, stop = read_times(first, last.unit), read_times(last, first.unit)
    good = ~(stop.time < start.time) & (np.isnan(start.time) == np.isnan(stop.time))
    message = "the stop '{}' is blank, or does not follow its start. Correct it."
    last.require(good & (start.dated == stop.dated), message)
    middle, told = (start.time + stop.time) / 2, f"{start.told} to {stop.told}"
    return start._replace(time=middle, told=told, window=np.array([start.time, stop.time]))


def _within_edges(times: Times, edges: list[Column]) -> Times:
    table, slack = times.column.table, LIGHT_TRAVEL * times.dated
    try:
        between = _between(edges)
        start, stop = np.asarray(between.window)
        outside = (times.time < start - slack) | (times.time > stop + slack)
        times.column.require(~outside & (between.dated == times.dated), "{} is not between them.")
    except InputError as error:
        table.warn(f"the start and stop are not used. {error}")
        edges[0].role = edges[1].role = ""
        return times
    window = np.array([np.minimum(start, times.time), np.maximum(stop, times.time)])
    return times._replace(told=f"{times.told}, within {between.told}", window=window)


def _within_errors(times: Times) -> Times:
    """In X-ray astronomy, the error bar of a time is its bin. A "dt" is more often its width."""
    table, errors = times.column.table, columns.candidate_errors(times.column)
    errors = [c for c in errors if c.meaning.kind == "time" and not _WIDTH.match(c.name)]
    are_numbers = all(error.numbers_or_none() is not None for error in errors)
    if not (columns.are_complete(errors) and are_numbers) or "TIMEDEL" in table.keywords:
        return times
    spans = [c.numbers() * (clocks.clock_of(c.unit) or times.clock).seconds for c in errors]
    if errors[0].meaning.side > 0 or (spans[-1] < 0).any():
        spans.reverse()
    errors[0].role = errors[-1].role = "the half-width of the bin"
    start, stop = times.time - np.abs(spans[0]), times.time + np.abs(spans[-1])
    message = "the bin around this time is decades wide. Put the unit of its ends in their names."
    errors[0].require(~(stop - start > WIDEST_BIN), message)
    if not (table.options.unit("time") or times.column.unit or table.keywords):
        message = "in days, this bin would be months wide. Give the unit, as in `units: {time: s}`."
        errors[0].require(~(stop - start > WIDEST_GUESSED_BIN), message)
    told = f"{times.told}, in bins of ± {' and '.join(map(str, errors))}"
    return times._replace(told=told, window=np.array([start, stop]))


def _epochs(table: Table) -> Times:
    mapped = table.mapped.get("time", [])
    found = [column for column in table.of_kind("time") if not holds_clock_times(column)]
    found.sort(key=_counts_days, reverse=True)
    middles, starts, stops = ([c for c in found if c.meaning.edge == e] for e in _EDGES)
    edges = starts[:1] + stops[:1] if starts else []
    column = mapped[0] if mapped else _epoch_column(middles, edges[:1], table.options.unit("time"))
    if len(mapped) == 2 or (column is None and len(edges) == 2):
        times = _between(mapped or edges)
        return times._replace(told=f"the middle of {times.told}")
    if column is None and not edges:
        raise columns.unclear(table, "no column of times was recognized", "`columns: {time: NAME}`")
    if column is None:
        column = edges[0]
        table.warn(f"{column} stands for the time, since no column gives the middle or the stop.")
    if (times := read_times(column)).window is not None or len(edges) == 2:
        return _within_edges(times, edges) if times.window is None else times
    ends = (c for c in table.of_kind("time") if c.meaning.edge == "stop" and not c.role)
    if not mapped and (stop := next(ends, None)):
        table.warn(
            f"{stop} is not used, so the time is taken as a middle. If it is a start, give "
            f"`columns: {{time: [{column.index + 1}, {stop.index + 1}]}}`, with both in full."
        )
    return _within_errors(times)


def _check_own_times(times: Times, value: Column) -> None:
    """Two tables side by side each have their own dates, in a column before their values."""
    table = value.table
    rivals = [c for c in table.columns[: value.index] if re.search("(?i)jd|date|time", c.name)]
    nearest = [times.column, *(column for column in rivals if not column.meaning.is_error)][-1]
    first, last = sorted((nearest.index, times.column.index))
    is_parted = any(column.meaning.kind not in ("", "time") for column in table.columns[first:last])
    if nearest.role or not is_parted or table.is_standard or not times.dated:
        return
    if (other := attempt(nearest)) and other.dated and (abs(other.time - times.time) > DAY).any():
        doubt = (
            f"{value} follows the dates of {nearest}, which are not those of {times.column}. If "
            "these are two tables, list the file under both `spin` and `flux`, each with its own "
            "`columns: {time: NAME}`."
        )
        if "time" not in table.mapped:
            raise table.refusal(f"{doubt} If not, give {mapping('time', times.column)}.")
        table.warn(doubt)


def read_epochs(table: Table, chosen: Mapping[str, Choice]) -> Times:
    doubts.check_times(times := _epochs(table))
    for choice in chosen.values():
        _check_own_times(times, choice.value)
    table.note(f"time = {times.told}.")
    if times.window is not None and np.count_nonzero(~np.isnan(times.time)) > 2:
        start, stop = times.window
        if (spans := (start <= np.nanmin(start)) & (stop >= np.nanmax(stop))).sum() == 1:
            table.warn(f"{table.where(spans)} spans all the rows. If it averages them, remove it.")
    if times.dated:
        hours = [c for c in table.columns if not c.role and _OF_DAY.fullmatch(letters(c.name))]
        if hours and not table.is_standard and not (times.time % DAY > 0).any():
            cure = "If it is the time of day, write it as 18:30:00 under the name UT."
            table.warn(f"the times are whole days, and {hours[0]} is not used. {cure}")
        return in_tdb(times, "spin" in chosen)
    # A "Time" that does not rise, beside dates under some other name, may be an exposure.
    steps = np.diff(times.time)
    is_settled = "time" in table.mapped or (steps > 0).all() or (steps < 0).all()
    for column in () if is_settled else table.of_kind(""):
        if (other := attempt(column)) and other.dated:
            cure = f"To use them, give {mapping('time', column)}."
            table.warn(f"{column} seems to hold dates, but the time is {times.told}. {cure}")
    return times
