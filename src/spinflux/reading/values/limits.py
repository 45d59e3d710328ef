"""Columns that mark a value as a limit, or hold limits in its place."""

import re

import numpy as np

from spinflux.arrays import Array
from spinflux.reading.formats.cells import LOWER, UPPER
from spinflux.reading.formats.table import Column, Mask
from spinflux.reading.roles.columns import SERIES, Choice, Options
from spinflux.reading.roles.flags import NO, YES
from spinflux.reading.roles.names import letters, meaning

_NAME = re.compile(
    r"(?:is|flag)?(?P<before>.*?)(?:is)?(?:lowerlim|lolim|upperlim|upp?lim|u?lim|ul|censored)"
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


def _is_named_for(column: Column, choice: Choice, options: Options) -> bool | None:
    """Whether its name makes it the limit flag of this choice or of another; None if of none."""
    table, own = column.table, choice.value.meaning
    if column.name.startswith("l_") and column.name[2:] in table.names:  # as CDS tables write it
        return column.name[2:] == choice.value.name
    if (match := _NAME.fullmatch(re.sub("^isupper$", "ul", letters(column.name)))) is None:
        return None
    if subject := match["before"] + match["after"]:
        if (named := meaning(subject)).base == own.base or named.kind:
            return named.base == own.base or named.kind == own.kind
        return False if "lim" in match[0] else None
    has_flux = table.of_kind(*SERIES["flux"]) or options.columns.keys() & SERIES["flux"]
    return choice.series == "flux" or not has_flux


def _marks(column: Column, choice: Choice) -> dict[str, int]:
    """In any column of text, a sign speaks of the number after it, and a word of the flux."""
    marks = {word: sign for word in column.distinct() if (sign := _sign(word))}
    is_remark = column is column.table.columns[-1] or re.search("(?i)flag|note", column.name)
    if column.index + 1 == choice.value.index:
        return marks
    of_flux = marks.items() if choice.series == "flux" else ()
    return {word: sign for word, sign in of_flux if is_remark or word not in _SIGNS}


def with_limits(choice: Choice, values: Array, options: Options) -> tuple[Array, Mask]:
    """The values, with limits that stand in a column of their own, and which are upper limits."""
    table, limits = choice.value.table, np.zeros(len(values), np.int8)
    taken = (choice.value, *choice.errors, *choice.bounds)
    for column in (column for column in table.columns if column.is_free and column not in taken):
        is_flag, marks = _is_named_for(column, choice, options), {}
        if is_flag is None and column.is_text and not column.meaning.kind:
            marks = _marks(column, choice)
        elif is_flag:
            sign = LOWER if re.search("lowerlim|lolim", letters(column.name)) else UPPER
            marks = {own: sign if own in YES else _sign(own) for own in set(column.distinct()) - NO}
            if not all(marks.values()):
                stated, marks = column.measured.values, {}
                alone = np.isnan(values) & (stated > 0)
                message = "the row has a measurement and the limit {}. Leave one of them blank."
                column.require(np.isnan(stated) | (stated == 0) | alone, message)
                values, limits[alone] = np.where(alone, stated, values), sign
        for word, sign in marks.items():
            limits[column.says(word)] = sign
        column.role = "marks or holds limits" if is_flag or marks else column.role
    if (signs := choice.value.measured.limits) is not None:
        limits = np.where(signs, signs, limits)
    is_limit = (limits == UPPER) & ~np.isnan(values) & (choice.series == "flux")
    if (unusable := (limits != 0) & ~is_limit & ~np.isnan(values)).any():
        reason = "Only an upper limit on the flux can be fitted."
        table.warn(f"limits on {choice.value} are left out, on {table.where(unusable)}. {reason}")
        values = np.where(unusable, np.nan, values)
    return values, is_limit
