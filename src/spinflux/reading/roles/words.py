"""What a file says in words: upper headings, descriptions, comments and footnotes.

Words that could change a time or a value are applied where it is certain what they mean, and of
which column. Otherwise they stop the read.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from spinflux.errors import InputError
from spinflux.notes import remark, warning
from spinflux.reading.epochs.clocks import clock_of, has_reference
from spinflux.reading.formats.table import Table
from spinflux.reading.roles.columns import Choice, Columns
from spinflux.reading.roles.names import meaning, meanings, split_unit
from spinflux.reading.roles.pairing import candidate_errors
from spinflux.reading.values.quantity import CGS
from spinflux.units import factor, plain_signs, split_scale

_IN_UNIT = re.compile(
    r"\b(?:in(?: units? of)?|(?=\w+ (?:since|after) ))\s*(.+?)(?=[,;]| and |\.?$)", re.IGNORECASE
)
_FILLERS = re.compile(
    r"(?i)\b(the|all|and|both|its|their|of|on|is|are|given|listed|quoted|expressed|measured|values?"
    r"|col(umn)?s?|spin|pulse|x-ray|count|note)\b"
)
_OF_ERRORS = re.compile(r"(?i)\b(errors?|uncertaint(y|ies))\b")
_OF_OTHER_THINGS = re.compile(r"(?i)orbit|binary|periastron|ephemer|deriv|dot\b|exposure|\bbin")
_FLUX_UNIT = re.compile(r"(?i)(m?crab|cps|(ergs?|kev|counts?|cts?|ph|photons?)\W.*)")
_LOG = re.compile(r"(?i)(log_?10|log|lg|ln)(?![a-z])")
_ORIGIN = re.compile(
    r"(?i)\b(?:(?:T_?0|time zero|origin|day 0|t ?= ?0)\W+(?:is |corresponds to )?"
    r"|(?<!\d )(?:seconds|days) (?:since|after) |(?P<count>M?JD) ?- ?(?=\d{5}))"
    r"(?P<zero>(?:M?JD ?=? ?)?\d[^,;()]*?)\.?(?:[,;)]|$)"
)
_NO_ERROR = re.compile(r"(?i)\b(is|gives) the (change|difference|derivative|significance)\b")
_ORBITAL = re.compile(r"(?i)\W*(binary|orbit|orbital)\W*($|period|freq)")
_LIMIT_MARK = re.compile(r"(?<!\S)(\S{1,2}) = [^=;]{0,20}upper limit")
_RESCALED = re.compile(
    r"(?i)\b(multiplied|divided|scaled) by \d|units of (1e|10)|\blog(10|arithm\w*)\b"
    r"|(?<![\w.])[x×] ?(10{2,}|1e|10\^)"
)
_NULL = re.compile(
    r"(?i)(?<![\w.])(-?\d+\.?\d*) (?:=|means|marks|denotes|indicates|stands for) (?:an? |the )?"
    r"(?:no data|no measurement|missing|null|not measured|blank)"
)
_SCALED = r"(1e|10\^)[-+]?\d+ (s|Hz)"
_OTHER_UNITS = {"period": "ms|msec|milli-?seconds?|[µμu]s|ks", "frequency": "([kmnuµμ]|milli-?)Hz"}


def _sentences(table: Table) -> Iterator[tuple[str, list[int]]]:
    """Each with the column that it describes, if it is a description."""
    yield from ((plain_signs(text), [column]) for column, text in table.descriptions.items())
    for text in table.remarks:
        yield from ((one, []) for one in re.split(r"(?<=[.;])\s+", plain_signs(text[:2000])))


def _subjects(table: Table, words: str) -> list[int]:
    """The columns that these words name: by number, by name, or by what they hold."""
    found = meanings(table.names, table.units)
    if numbered := re.search(r"(?i)\bcol(?:umn)?s?\.? ?(\d+(?:(?:, ?| and )\d+)*)", words):
        numbers = (int(number) - 1 for number in re.findall(r"\d+", numbered[1]))
        return [k for k in numbers if 0 <= k < len(found)]
    said = set(re.findall(r"\w+", words))
    singular = {re.sub("(?<=x)es$|s$", "", re.sub("ies$", "y", w.lower())) for w in said}
    kinds = {meaning(w).kind for w in singular if len(w) > 2}
    return [
        k
        for k, own in enumerate(found)
        if split_unit(table.names[k])[0] in said or (own.kind in kinds - {""} and not own.is_error)
    ]


def _certain_subjects(table: Table, words: str, earlier: list[int]) -> list[int]:
    """Empty if the words say more than which columns, as in "the QPO period" or "P changed"."""
    found = meanings(table.names, table.units)
    rest = _FILLERS.sub(" ", _OF_ERRORS.sub(" ", words))
    if not all(word.isdigit() or _subjects(table, word) for word in re.findall(r"\w+", rest)):
        return []
    subjects = _subjects(table, words)
    if not _OF_ERRORS.search(words):
        return subjects
    values = [k for k in subjects if not found[k].is_error] or earlier or range(len(found))
    errors = (candidate_errors(k, table.names, found, range(len(found)), ()) for k in values)
    with_values = re.search(r"(?i)\band (their |its )?(err|unc)", words)
    return sorted({k for own in errors for k in own}) + (subjects if with_values else [])


def _kinds(table: Table) -> list[str]:
    """A bare "error" is of the kind of the column before it."""
    kinds: list[str] = []
    for own in meanings(table.names, table.units):
        kinds.append(kinds[-1] if kinds and own.is_error and not own.base else own.kind)
    return kinds


def _has_origin(unit: str) -> bool:
    return (clock := clock_of(unit)) is not None and clock.zero is not None


def _suits(unit: str, kind: str) -> bool:
    scale, name = split_scale(unit)
    if kind == "time":
        return _has_origin(unit) and " since " in unit
    if name[:1].isdigit():  # "in 30 days"
        return False
    if kind in ("period", "frequency"):
        return factor(unit, CGS[kind]) is not None
    return bool(kind and (_FLUX_UNIT.fullmatch(name) or (scale != 1 and not name)))


def _stated_units(table: Table) -> Iterator[tuple[int, str, str]]:
    """A column, the unit that a sentence gives it, and that sentence."""
    kinds = _kinds(table)
    for sentence, described in _sentences(table):
        if _OF_OTHER_THINGS.search(sentence):
            continue
        claims, start = [(described, sentence.strip("()[]"))], 0
        for match in _IN_UNIT.finditer(sentence):
            before, start = sentence[start : match.start()], match.end()
            claims.append((described or _certain_subjects(table, before, claims[-1][0]), match[1]))
        for subjects, unit in claims:
            yield from ((k, unit, sentence) for k in subjects if _suits(unit, kinds[k]))


def _with_units(table: Table, given: Mapping[str, str]) -> Table:
    columns, units, kinds = Columns(table, {}), list(table.units), _kinds(table)
    for column, unit, sentence in _stated_units(table):
        own, kind = columns.unit(column), kinds[column]
        role = kind + "_err" * columns.meanings[column].is_error
        is_dated = has_reference(table) or _has_origin(own)
        if kind == "time" and is_dated:
            continue
        if not own or kind == "time":
            units[column] = unit
            table = table.noting(
                remark(
                    table.path,
                    f"the unit of '{table.names[column]}' is taken from '{sentence[:80]}'.",
                )
            )
        elif role not in given and not math.isclose(factor(unit, own) or 1, 1, rel_tol=1e-3):
            raise InputError(
                f"{table.path}: '{table.names[column]}' is in {own}, but the file says "
                f"'{sentence[:80]}'. Give the right unit, as in `units: {{{role}: {unit}}}`."
            )
    for column, text in table.descriptions.items():
        is_log = columns.meanings[column].log or re.search("log|dex", units[column])
        if not is_log and (log := _LOG.match(text)):
            units[column] = f"{log[1]} {units[column] or columns.unit(column)}".strip()
    return replace(table, units=units)


def _with_origin(table: Table) -> Table:
    """Durations become dates, if the words give one moment from which they count."""
    said = (_ORIGIN.search(s) for s, _ in _sentences(table) if not _OF_OTHER_THINGS.search(s))
    zeros = {f"{origin['count'] or ''} {origin['zero']}".strip() for origin in said if origin}
    if has_reference(table) or len(zeros) != 1:
        return table
    columns, zero = Columns(table, {}), zeros.pop()
    for column in columns.of_kind("time"):
        if (clock := clock_of(columns.unit(column))) and clock.zero is None:
            unit = f"{clock.name} since {zero}"
            if _has_origin(unit):
                table = table.adding(table.names[column], table.columns[column], unit)
    return table


def _with_marks(table: Table, sentence: str, described: Sequence[int]) -> Table:
    """Nulls, limits, and columns that are something else than their names suggest."""
    found = meanings(table.names, table.units)
    if null := _NULL.search(sentence):
        before, measured = sentence[: null.start()], [own.kind not in ("", "time") for own in found]
        is_general = not re.search(r"\w", re.sub(r"(?i)\b(a|value|of|note)\b", "", before))
        for k in described or (
            np.flatnonzero(measured).tolist() if is_general else _subjects(table, before)
        ):
            if (values := table.numbers_or_none(k)) is not None and float(null[1]) in values:
                is_null, name = values == float(null[1]), table.names[k]
                text = f"{null[1]} in '{name}' is taken as not measured, on {table.where(is_null)}."
                table = table.adding(name, np.where(is_null, np.nan, values), table.units[k])
                table = table.noting(remark(table.path, text))
    for mark in _LIMIT_MARK.findall(sentence):
        for k in range(len(found)):
            if not found[k].kind and table.is_text(k) and mark.lower() in table.distinct(k):
                table = table.adding("upper_limit", table.says(k, mark.lower()).astype(float))
                table = replace(table, set_aside=table.set_aside | {k: sentence})
    aside = list(described) if _ORBITAL.match(sentence) else []
    if claim := _NO_ERROR.search(sentence):
        aside += [k for k in _subjects(table, sentence[: claim.start()]) if found[k].is_error]
    for k in aside:
        table = replace(table, set_aside=table.set_aside | {k: sentence})
    return table


def _with_percent_cells(table: Table) -> Table:
    for k in filter(table.is_text, range(len(table.names))):
        if (sample := table.sample(k)) and all(cell.endswith("%") for cell in sample):
            cells = table.columns[k]
            if (np.strings.endswith(cells, "%") | table.says(k, "")).all():
                table = table.adding(table.names[k], np.strings.rstrip(cells, "% "), "%")
    return table


def with_words_applied(table: Table, units: Mapping[str, str]) -> Table:
    """`units` are the user's, which settle any doubt. A mission's units are known already."""
    table = _with_origin(table)
    if table.is_standard:
        return table
    table = _with_units(_with_percent_cells(table), units)
    for sentence, described in list(_sentences(table)):
        table = _with_marks(table, sentence, described)
    return table


def unmarked_limits(table: Table) -> list[str]:
    """Of a light curve in which no upper limit was found."""
    said = [one for one, _ in _sentences(table) if re.search("(?i)upper.limit", one)]
    if table.is_standard or not said:
        return []
    text = f"every flux is taken as a detection, but the file says '{said[0][:100]}'."
    return [warning(table.path, f"{text} Write < before each limit.")]


def check_nothing_unheeded(columns: Columns, choice: Choice, units: Mapping[str, str]) -> None:
    """Of a measurement that is about to be read."""
    table, role, unit = columns.table, choice.role, columns.unit(choice.value)
    if table.is_standard or units.keys() & {
        role,
        *(("flux", "luminosity") * (role not in _OTHER_UNITS)),
    }:
        return
    is_log = columns.meanings[choice.value].log or re.search("log|lg|ln|dex", unit)
    is_rescaled = bool(is_log) or split_scale(unit)[0] != 1
    for sentence, described in _sentences(table):
        is_about_it = choice.value in (described or _subjects(table, sentence))
        is_of_values = is_about_it and not _OF_ERRORS.search(sentence)
        doubt = is_of_values and not is_rescaled and _RESCALED.search(sentence)
        if not unit and role in _OTHER_UNITS and described in ([], [choice.value]):
            other = rf"(?i)(?<![\w-])((?<!\d )(?:{_OTHER_UNITS[role]})|{_SCALED})(?![\w-])"
            is_row_of_units = max(map(len, re.findall(r"\w+", sentence)), default=0) <= 4
            if is_about_it or is_row_of_units or re.search("(?i)spin|unit", sentence):
                doubt = doubt or re.search(other, sentence)
        if doubt:
            example = doubt[0] if factor(doubt[0], CGS[role]) else f"1e-3 {unit or CGS[role]}"
            raise InputError(
                f"{table.path}: '{table.names[choice.value]}' has {unit or 'no unit'}, but the "
                f"file says '{sentence[:80]}'. Give the whole unit, as in `units: {{{role}: "
                f"{example}}}` or `units: {{{role}: {unit or CGS[role]}}}`."
            )


def account(columns: Columns, chosen: Mapping[str, Choice]) -> Iterator[str]:
    """A role or a reason for each column and each sentence."""
    table = columns.table
    roles = {choice.value: f"the {choice.role}" for choice in chosen.values()}
    roles |= {k: f"the error of the {c.role}" for c in chosen.values() for k in c.errors}
    for k, name in enumerate(table.names):
        use = "a time" if columns.meanings[k].kind == "time" else "a flag or a limit"
        reason = f"set aside, since the file says '{table.set_aside.get(k)}'"
        reason = reason if k in table.set_aside else "not used"
        yield f"column {k + 1}, '{name}': {roles.get(k, use) if k in columns.used else reason}."
    applied = {sentence for _, _, sentence in _stated_units(table)}
    for sentence, _ in _sentences(table):
        acts = sentence in applied or any(f.search(sentence) for f in (_ORIGIN, _NULL, _LIMIT_MARK))
        heeded = acts and not table.is_standard
        yield f"'{sentence[:100]}': {'applied' if heeded else 'no unit, origin or mark found'}."
    if table.meta:
        yield f"keywords: {', '.join(table.meta)}."
