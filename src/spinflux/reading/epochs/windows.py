"""Find a table's epochs, and the window over which each row is an average."""

import re

import numpy as np

from spinflux.arrays import Array
from spinflux.errors import InputError
from spinflux.notes import warning
from spinflux.reading.epochs import clocks, dates
from spinflux.reading.epochs.times import TimeReader, Times
from spinflux.reading.roles.names import BASES
from spinflux.star import DAY

LIGHT_TRAVEL = 0.02 * DAY  # the most by which the orbits of the Earth and the star shift a time
WIDEST_BIN, WIDEST_GUESSED_BIN = 7300 * DAY, 100 * DAY


def _keeps_step(times: Times | None, dated: Array) -> bool:
    lag = times.time - dated if times else dated[:0]
    lag = lag[~np.isnan(lag)]
    return len(lag) > 1 and bool(np.ptp(lag) <= DAY < np.nanmax(dated) - np.nanmin(dated))


def _epoch_column(reader: TimeReader, found: list[int], start: list[int]) -> int | None:
    """A date beats a duration, which may be an exposure, unless the two keep step."""
    columns, table = reader.columns, reader.table
    is_ogip = clocks.has_reference(table) and not table.has("frequency")
    has_days = any("jd" in columns.unit(column).lower() for column in found)

    def rank(column: int) -> tuple[bool, bool, bool, int]:
        own = columns.meanings[column]
        place = BASES["time"].split().index(own.base)
        is_vague = own.base in ("time", "t") and not columns.unit(column) and has_days
        return not (is_ogip and own.base == "time"), is_vague, bool(own.label), place

    found = sorted(found, key=rank)
    if found and len(found + start) > 1:
        tried = {column: reader.attempt(column) for column in found + start}
        # A faulty column of MJD is reported, and not passed over.
        faulty = [c for c in found if not tried[c] and "jd" in columns.unit(c).lower()]
        if dated := {column: own.time for column, own in tried.items() if own and own.dated}:
            days = next(iter(dated.values()))
            found = [c for c in found if c in dated or c in faulty or _keeps_step(tried[c], days)]
        else:
            found = faulty or found
    if len(found) > 1 and rank(found[0]) == rank(found[1]):
        raise columns.several("time", found)
    return found[0] if found else None


def _between(reader: TimeReader, first: int, last: int) -> Times:
    start = reader.read(first, reader.columns.unit(last))
    stop = reader.read(last, reader.columns.unit(first))
    good = ~(stop.time < start.time) & (np.isnan(start.time) == np.isnan(stop.time))
    message = "the stop '{}' is blank, or does not follow its start. Correct it."
    reader.table.require(good & (start.dated == stop.dated), last, message)
    middle, told = (start.time + stop.time) / 2, f"{start.told} to {stop.told}"
    return start._replace(time=middle, told=told, window=(start.time, stop.time))


def _within_edges(reader: TimeReader, times: Times, edges: list[int]) -> Times:
    try:
        between = _between(reader, *edges)
    except InputError as error:
        reader.notes.append(warning("", f"the start and stop are not used. {error}"))
        return times
    start, stop = between.window or (between.time, between.time)
    slack = LIGHT_TRAVEL * times.dated
    outside = (times.time < start - slack) | (times.time > stop + slack)
    if (outside := outside | (between.dated != times.dated)).any():
        reader.notes.append(
            warning(
                reader.table.path,
                f"the start and stop are not used, since the time on "
                f"{reader.table.where(outside)} is not between them.",
            )
        )
        return times
    window = np.minimum(start, times.time), np.maximum(stop, times.time)
    return times._replace(told=f"{times.told}, within {between.told}", window=window)


def _within_errors(reader: TimeReader, times: Times, column: int) -> Times:
    """In X-ray astronomy, the error bar of a time is its bin."""
    columns, table = reader.columns, reader.table
    errors, spans = columns.time_errors(column), []
    for error in errors:
        if (size := table.numbers_or_none(error)) is None:
            return times
        spans.append(size * (clocks.clock_of(columns.unit(error)) or times.clock).seconds)
    if not spans or "TIMEDEL" in table.meta:
        return times
    if columns.meanings[errors[0]].side > 0 or (spans[-1] < 0).any():
        spans.reverse()
    columns.used.update(errors)
    start, stop = times.time - np.abs(spans[0]), times.time + np.abs(spans[-1])
    message = "the bin around this time is decades wide. Put the unit of its ends in their names."
    table.require(~(stop - start > WIDEST_BIN), errors[0], message)
    if not (reader.unit or columns.unit(column) or table.meta):
        message = "in days, this bin would be months wide. Give the unit, as in `units: {time: s}`."
        table.require(~(stop - start > WIDEST_GUESSED_BIN), errors[0], message)
    named = " and ".join(f"'{table.names[error]}'" for error in errors)
    return times._replace(told=f"{times.told}, in bins of ± {named}", window=(start, stop))


def _warn_of_dates(reader: TimeReader, times: Times) -> None:
    """A "Time" that does not rise, beside dates under some other name, may be an exposure."""
    table, steps = reader.table, np.diff(times.time)
    if (steps > 0).all() or (steps < 0).all():
        return
    for column in reader.columns.of_kind(""):
        if (other := TimeReader(reader.columns, "", []).attempt(column)) and other.dated:
            reader.notes.append(
                warning(
                    table.path,
                    f"'{table.names[column]}' seems to hold dates, but the "
                    f"time is {times.told}. To use them, give `columns: {{time: {column + 1}}}`.",
                )
            )


def read_epochs(reader: TimeReader) -> Times:
    columns, table = reader.columns, reader.table
    found = [c for c in columns.of_kind("time") if not dates.holds_clock_times(table, c)]
    found.sort(key=lambda column: "jd" not in columns.unit(column).lower())
    middles, starts, stops = (
        [c for c in found if columns.meanings[c].edge == edge] for edge in ("", "start", "stop")
    )
    edges, mapped = starts[:1] + stops[:1] if starts else [], columns.mapped.get("time", [])
    column = mapped[0] if mapped else _epoch_column(reader, middles, edges[:1])
    if len(mapped) == 2 or (column is None and len(edges) == 2):
        times = _between(reader, *(mapped or edges))
        return times._replace(told=f"the middle of {times.told}")
    if column is None and not edges:
        raise columns.fault("no column of times was recognized", "time: NAME")
    if column is None:
        column = edges[0]
        reader.notes.append(
            warning(
                table.path,
                f"'{table.names[column]}' stands for the time, since no column "
                "gives the middle or the stop.",
            )
        )
    times = reader.read(column)
    if not times.dated and not mapped:
        _warn_of_dates(reader, times)
    if times.window:
        return times
    if len(edges) == 2:
        return _within_edges(reader, times, edges)
    ends = (c for c in columns.of_kind("time") if columns.meanings[c].edge == "stop")
    if not mapped and (stop := next((c for c in ends if c not in columns.used), None)):
        reader.notes.append(
            warning(
                table.path,
                f"'{table.names[stop]}' is not used, so the time is taken as a middle. If it is a "
                "start, give both in full, as in `columns: {time: [START, STOP]}`.",
            )
        )
    return _within_errors(reader, times, column)


def check_own_times(reader: TimeReader, times: Times, value: int) -> None:
    """Two tables side by side each have their own dates, in a column before their values."""
    columns, table = reader.columns, reader.table
    rivals = (c for c in range(value) if re.search("(?i)jd|date|time", table.names[c]))
    nearest = max((c for c in rivals if not columns.meanings[c].is_error), default=times.column)
    first, last = sorted((nearest, times.column))
    is_parted = any(columns.meanings[c].kind not in ("", "time") for c in range(first, last))
    if nearest in columns.used or not is_parted or table.is_standard or not times.dated:
        return
    other = TimeReader(columns, "", []).attempt(nearest)
    if other and other.dated and (np.abs(other.time - times.time) > DAY).any():
        doubt = (
            f"{table.path}: '{table.names[value]}' follows the dates of '{table.names[nearest]}', "
            f"which are not those of '{table.names[times.column]}'. If these are two tables, list "
            "the file under both `spin` and `flux`, each with its own `columns: {time: NAME}`."
        )
        if "time" not in columns.mapped:
            raise InputError(f"{doubt} If not, give `columns: {{time: {times.column + 1}}}`.")
        reader.notes.append(warning("", doubt))
