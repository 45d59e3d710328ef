"""Columns that mark a value as a limit, or hold limits in its place."""

import re

import numpy as np
from numpy.typing import NDArray

from spinflux.arrays import Array
from spinflux.reading.formats.cells import LOWER, UPPER
from spinflux.reading.roles.columns import SERIES, Choice, Columns
from spinflux.reading.roles.flags import NO, YES
from spinflux.reading.roles.names import letters, meaning

_NAME = re.compile(
    r"(?:is|flag)?(?P<before>.*?)(?:is)?(?:(?P<lower>lowerlim|lolim)|upperlim|upp?lim|u?lim|ul|censored)"
    r"(?:its?|s)?(?:flag)?(?P<after>.*)"
)
_SIGNS = {"<": UPPER, "<=": UPPER, "≤": UPPER, ">": LOWER, ">=": LOWER, "≥": LOWER}
_WORD = re.compile(
    r"([\d.]+[ -]?(σ|sig|sigma|%)( c\.?l\.?)? )?"
    r"((?P<upper>u\.?l\.?$|upper$|up(per)?.?lim)|l\.?l\.?$|lower$|lower.?lim)"
)


def _sign(cell: str) -> int:
    word = _WORD.match(cell)
    return _SIGNS.get(cell, 0) if word is None else UPPER if word["upper"] else LOWER


def _is_named_for(columns: Columns, column: int, choice: Choice) -> bool | None:
    """Whether its name makes it the limit flag of this choice or of another; None if of none."""
    names, own = columns.table.names, columns.meanings[choice.value]
    if names[column].startswith("l_") and names[column][2:] in names:  # as CDS tables write it
        return names[column][2:] == names[choice.value]
    if (match := _NAME.fullmatch(re.sub("^isupper$", "ul", letters(names[column])))) is None:
        return None
    if subject := match["before"] + match["after"]:
        named = meaning(subject)
        if named.base == own.base or named.kind:
            return named.base == own.base or named.kind == own.kind
        return False if "lim" in match[0] else None
    has_flux = any(columns.of_kind(kind) or kind in columns.mapped for kind in SERIES["flux"])
    return choice.kind in SERIES["flux"] or not has_flux


def _marks(columns: Columns, column: int, choice: Choice) -> dict[str, int]:
    """In any column of text, a sign speaks of the number after it, and a word of the flux."""
    table = columns.table
    marks = {word: sign for word in table.distinct(column) if (sign := _sign(word))}
    is_remark = column + 1 == len(table.names) or re.search("(?i)flag|note", table.names[column])
    if column + 1 == choice.value:
        return marks
    if choice.kind not in SERIES["flux"]:
        return {}
    return {word: sign for word, sign in marks.items() if is_remark or word not in _SIGNS}


def limits_of(columns: Columns, choice: Choice, values: Array) -> tuple[Array, NDArray[np.int8]]:
    """The values, with limits that stand in a column of their own, and which are limits."""
    table, limits = columns.table, np.zeros(len(values), np.int8)
    for column in sorted(set(columns.free) - {choice.value, *choice.errors}):
        is_flag, marks = _is_named_for(columns, column, choice), {}
        if is_flag is None and table.is_text(column) and not columns.meanings[column].kind:
            marks = _marks(columns, column, choice)
        elif is_flag:
            columns.used.add(column)
            sign = LOWER if re.search("lowerlim|lolim", letters(table.names[column])) else UPPER
            words = dict.fromkeys(YES, sign) | {"upper": UPPER, "lower": LOWER}
            said = set(table.distinct(column)) - NO
            marks = {word: words.get(word) or _sign(word) for word in said}
            if not all(marks.values()):
                stated, marks = table.measured(column).values, {}
                alone = np.isnan(values) & (stated > 0)
                message = "the row has a measurement and the limit {}. Leave one of them blank."
                table.require(np.isnan(stated) | (stated == 0) | alone, column, message)
                values, limits[alone] = np.where(alone, stated, values), sign
        for word, sign in marks.items():
            limits[table.says(column, word)] = sign
            columns.used.add(column)
    return values, limits
