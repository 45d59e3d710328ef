"""Apply what a file says in words, where it is certain what they mean, and of which column.

That is units, logarithms, origins, nulls and marks. `doubts` stops the read at what is left.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from spinflux.reading.epochs.clocks import clock_of, has_origin, has_reference
from spinflux.reading.formats.cells import is_number
from spinflux.reading.formats.table import Column, Remark, Table, listed
from spinflux.reading.roles.columns import CGS, candidate_errors
from spinflux.reading.roles.names import EXPOSURE, letters, meaning, split_unit
from spinflux.units import factor, split_scale

OF_ERRORS = re.compile(r"(?i)\b(error( bar)?s?|uncertaint(y|ies))\b")
OF_OTHER_THINGS = re.compile(r"(?i)orbit|binary|periastron|ephemer|deriv|dot\b|\bbin")
WITH_ERRORS = re.compile(r"(?i)\band (their |its )?(err|unc)")
UPPER_LIMIT = re.compile(r"(?i:upper.?limit)|\bULs?\b")
SUMMARY = re.compile(  # the whole label of a row that repeats the others
    r"(?i)\W*(weighted |overall )?(mean|average|avg|median|total|all|combined|sum|stacked|merged)"
    r"( (of .*|data|values?|obs\w*|spectrum))?\W*$"
)
_ORIGIN = re.compile(
    r"(?i)\b(?:(?:T_?0|MJDREF|time zero|origin|day 0|t ?= ?0)\W+(?:is |corresponds to )?"
    r"|(?<!\d )(?:seconds|days) (?:since|after|from) |(?P<count>M?JD) ?- ?(?=\d{5}))"
    r"(?P<zero>(?:M?JD ?=? ?)?\d[^,;()]*?)\.?(?:[,;)]|$)"
)
_COUNTED_IN = re.compile(r"(?i)\b(seconds|days) (?:since|after|from)|JD ?-")
NULL = re.compile(
    r"(?i)\b(no[ _]?(data|measurement)|missing|null|not (measured|available|observed)|blank|invalid"
    r"|bad value|fill(\b|_value))"
)
NUMBER = re.compile(  # but no column's, and no count
    r"(?i)(?<![\w.])(?<!column )(?<!col\. )-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
    r"(?!\d| obs| rows| points| days)"
)
_IN_UNIT = re.compile(r"(?i)\bin(?: units? of)? (.+?)(?=[,;]| and |\.?$)")
_FILLERS = re.compile(
    r"(?i)\b(an?|the|all|and|both|its|their|of|on|is|are|at|as|by|to|for|in|with|given|listed|quoted"
    r"|reported|expressed|measured|values?|data|entries|col(umn)?s?|spin|pulse|x-ray|count|notes?"
    r"|(means|marks|denotes|indicates|stands|set|marked|denoted|indicated|flagged|written))\b"
)
_FLUX_UNIT = re.compile(r"(?i)(m?crab|cps|(ergs?|kev|counts?|cts?|ph|photons?)\W.*)")
_LIMIT_MARK = re.compile(
    r"(?<![^\s(=])['\"]?([^\s'\"]{1,2})['\"]? ?"
    r"(?:=|marks|means|denotes|indicates) ?[^=;,]{0,20}upper limit"
)
_NO_ERROR = re.compile(
    r"(?i)(\b(is|gives) the |^)(\w+ )?"
    r"(change|difference|derivative|significance|signal.to.noise|S/N)\b"
)
_OF_ITS_ROW = re.compile(
    r"(?!instrument).*(units?|scale|zone)|tz|(err\w*)?(conf(idence)?(level)?|cl)"
)
_ORBITAL = re.compile(r"(?i)\W*(binary|orbit|orbital)\W*($|period|freq)")


def _kind(column: Column) -> str:
    """A bare "error" is of the kind of the column before it."""
    while column.index and column.meaning.is_error and not column.meaning.base:
        column = column.table.columns[column.index - 1]
    return "exposure" if EXPOSURE.fullmatch(letters(column.name)) else column.meaning.kind


def subjects(table: Table, words: str) -> list[Column]:
    """The columns that these words name: by number, by name, or by what they hold."""
    if numbered := re.search(r"(?i)\bcol(?:umn)?s?\.? ?(\d+(?:(?:, ?| and )\d+)*)", words):
        return [c for c in table.columns if str(c.index + 1) in re.findall(r"\d+", numbered[1])]
    said = set(re.findall(r"\w+", words))
    singular = {re.sub("(?<=x)es$|s$", "", re.sub("ies$", "y", word.lower())) for word in said}
    found = [meaning(word) for word in singular if len(word) > 2]
    kinds = {own.kind for own in found if own.kind and not own.is_error}
    kinds |= {"exposure" for word in singular if EXPOSURE.fullmatch(word)}
    by_kind = [c for c in table.columns if not c.meaning.is_error and _kind(c) in kinds]
    nameable = (c for c in table.columns if not _OF_ITS_ROW.fullmatch(letters(c.name)))
    return [c for c in nameable if c in by_kind or split_unit(c.name)[0] in said]


def names_only(table: Table, words: str) -> bool:
    """False if they say more than which columns, as in "the QPO period" or "P changed"."""
    rest = re.findall(r"\w+", _FILLERS.sub(" ", OF_ERRORS.sub(" ", words)))
    return all(word.isdigit() or subjects(table, word) for word in rest)


def _certain_subjects(table: Table, words: str, earlier: Sequence[Column]) -> list[Column]:
    named = subjects(table, words) if (is_plain := names_only(table, words)) else []
    if not is_plain or not OF_ERRORS.search(words):
        return named
    values = [column for column in named if not column.meaning.is_error] or earlier or table.columns
    errors = list(dict.fromkeys(error for value in values for error in candidate_errors(value)))
    return errors + (named if WITH_ERRORS.search(words) else [])


def _suits(unit: str, column: Column) -> bool:
    (scale, name), kind = split_scale(unit), _kind(column)
    if name[:1].isdigit() or kind in ("", "time"):  # "in 30 days"
        return False
    if kind in ("period", "frequency", "exposure"):
        return " " not in name and factor(unit, CGS.get(kind, "s")) is not None
    return bool(_FLUX_UNIT.fullmatch(name) or (scale != 1 and not name))


def stated_units(table: Table, remark: Remark) -> Iterator[tuple[Column, str]]:
    """Each column to which it plainly gives a unit, with that unit."""
    text, described = remark.text, [remark.column] if remark.column else []
    claims, start = [(described, text.strip("()[]"))], 0
    for match in _IN_UNIT.finditer(text):
        before, start = text[start : match.start()], match.end()
        is_own = described and not (OF_ERRORS.search(before) and not described[0].meaning.is_error)
        named = described if is_own else _certain_subjects(table, before, claims[-1][0])
        claims.append((named, match[1]))
    for columns, unit in () if OF_OTHER_THINGS.search(text) else claims:
        yield from ((column, unit) for column in columns if _suits(unit, column))


def _apply_units(table: Table, remark: Remark) -> None:
    for column, unit in stated_units(table, remark):
        scale, name = split_scale(column.unit)
        if not name and 1 in (scale, split_scale(unit)[0]):
            column.stated_unit = f"{column.unit} {unit}".strip()
            remark.outcomes.append("applied, as a unit")
            table.note(f"the unit of {column} is taken from '{remark.text[:80]}'.")
    log = re.match(r"(?i)(log_?10|log|lg|ln)(?![a-z])", remark.text)
    if log and (own := remark.column) and not (own.meaning.log or re.search("log|dex", own.unit)):
        own.stated_unit = f"{log[1]} {own.unit}".strip()
        remark.outcomes.append("applied, as a logarithm")


def _apply_null(table: Table, remark: Remark) -> None:
    if not NULL.search(remark.text) or len(nulls := NUMBER.findall(remark.text)) != 1:
        return
    rest = NUMBER.sub(" ", NULL.sub(" ", remark.text))
    measured = [column for column in table.columns if _kind(column) not in ("", "time")]
    columns = (subjects(table, rest) or measured) if names_only(table, rest) else []
    for column in (c for c in ([remark.column] if remark.column else columns) if c in measured):
        if (values := column.numbers_or_none()) is not None and float(nulls[0]) in values:
            column.blank_out(values == float(nulls[0]))
            remark.outcomes.append("applied, as a null")


def _apply_marks(table: Table, remark: Remark) -> None:
    """Flags of limits, and columns that are something else than their names suggest."""
    for mark in _LIMIT_MARK.findall(remark.text.lower()):
        named = [remark.column] if remark.column else subjects(table, remark.text)
        flags = [c for c in table.of_kind("") if {mark, f"{mark}.0"} & set(c.distinct)]
        if mark.isdigit():  # many a column holds a 1
            flags = [c for c in flags if c in named or "flag" in c.name.lower()]
        if len(flags) == 1:
            table.mark_limits(flags[0].says(mark))
            flags[0].role, flags[0].is_free = "marks the upper limits", False
            remark.outcomes.append("applied, as a mark of limits")
    aside = [remark.column] if remark.column and _ORBITAL.match(remark.text) else []
    if claim := _NO_ERROR.search(remark.text):
        named = [remark.column] if remark.column else subjects(table, remark.text[: claim.start()])
        aside += [c for c in named if c.meaning.is_error and "err" not in c.name.lower()]
    for column in aside:
        column.role, column.is_free = f"set aside, since the file says '{remark.text[:80]}'", False
        remark.outcomes.append("applied, to set a column aside")


def _apply_footnote(remark: Remark, column: Column) -> None:
    """One that some cells point to."""
    if UPPER_LIMIT.search(remark.text) and _kind(column) in CGS and not column.meaning.is_error:
        rows = np.flatnonzero(np.isin(column.table.places, remark.places))
        if all(is_number(cell.lstrip("< ")) for cell in column.cells[rows]):
            column.cells[rows] = ["<" + cell.lstrip("< ") for cell in column.cells[rows]]
            column.fill(column.cells)
            remark.outcomes.append("applied, as a mark of limits")


def apply_remarks(table: Table) -> None:
    """Cells that all end in %, and a column of units, speak as a remark would."""
    for column in (column for column in table.columns if column.sample()):
        is_percent = all(cell.endswith("%") for cell in column.sample())
        if is_percent and (np.strings.endswith(column.cells, "%") | column.says("")).all():
            column.fill(np.strings.rstrip(column.cells, "% "))
            column.stated_unit = "%"
        if _OF_ITS_ROW.fullmatch(letters(column.name)) and not column.meaning.kind:
            said = listed(dict.fromkeys(column.sample()))
            table.add_remarks(f"{column.name.replace('_', ' ')} by row = {said}")
    for remark in table.remarks:
        if remark.column and remark.places:
            _apply_footnote(remark, remark.column)
        elif not remark.places:
            for apply in (_apply_units, _apply_null, _apply_marks):
                apply(table, remark)
    table.relabel()


def apply_origin(table: Table) -> None:
    """Durations become dates, if the words give one moment from which they count."""
    own = (remark for remark in table.remarks if not OF_OTHER_THINGS.search(remark.text))
    said = {remark: origin for remark in own if (origin := _ORIGIN.search(remark.text))}
    zeros = {f"{origin['count'] or ''} {origin['zero']}".strip() for origin in said.values()}
    if has_reference(table) or len(zeros) != 1:
        return
    named = _COUNTED_IN.search(" ".join(remark.text for remark in said))
    stated = (named[1] or "d") if named else ""
    for column in table.of_kind("time"):
        clock = clock_of(column.unit or stated)
        if clock and clock.zero is None and has_origin(unit := f"{clock.name} since {min(zeros)}"):
            column.stated_unit = unit
            for remark in said:
                remark.outcomes.append("applied, as the origin of the times")
