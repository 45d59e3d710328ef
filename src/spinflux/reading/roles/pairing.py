"""Which columns hold the errors of which."""

import re
from collections.abc import Collection, Sequence
from itertools import takewhile

from spinflux.reading.formats.table import Column
from spinflux.reading.roles.names import letters, meaning

_BOUND = re.compile(
    r"(?P<before>.*?)(?:ci|conf)?(?:(?P<lower>lower|low|lo|min)|upper|up|high|hi|max)"
    r"(?:bound|limit|ci|cl|\d\d)*(?P<after>.*)"
)


def _by_name(value: Column, errors: Sequence[Column]) -> list[Column]:
    own = value.meaning
    if found := [c for c in errors if c.meaning.full_name == own.full_name]:
        return found
    if own.label and (found := [c for c in errors if c.meaning.full_name == ("", own.label)]):
        return found  # ERROR2 goes with RATE2
    # "freq" may go with "nu_err", if no "nu" claims it and no rival stands nearer before it.
    values = [column for column in value.table.columns if not column.meaning.is_error]
    claimed = {column.meaning.full_name for column in values}
    found = [c for c in errors if own.kind and c.meaning.kind == own.kind]
    found = [c for c in found if c.meaning.full_name not in claimed]
    rivals = [c for c in values if (c.meaning.kind, c.meaning.base) == (own.kind, own.base)]
    return [c for c in found if [value, *(r for r in rivals if r.index < c.index)][-1] is value]


def candidate_errors(value: Column) -> list[Column]:
    columns = value.table.columns
    errors = [column for column in columns if column.is_free and column.meaning.is_error]
    found, bare = _by_name(value, errors), [c for c in errors if not c.meaning.base]
    # Beside a bare "error", dP may be a change and Rate_sig a significance.
    doubtful = [c.index for c in found if re.search("(?i)^[dδ]|sig$", c.name)]
    if doubtful and (rivals := [c for c in bare if c.index - 1 in (value.index, *doubtful)]):
        return found + rivals

    def following(allowed: Collection[Column]) -> list[Column]:
        after = (c for c in columns[value.index + 1 :] if c.name or not c.is_blank())
        return list(takewhile(allowed.__contains__, after))

    # A bare "error" belongs to the column before it, and so does a name that comes twice.
    is_repeated = len({column.name for column in found}) < len(found)
    return following(found) if is_repeated else found or following(bare)


def are_complete(errors: Sequence[Column]) -> bool:
    """Whether they are one error, or the two sides of one."""
    if len(errors) != 2:
        return len(errors) == 1 and not errors[0].meaning.side
    first, second = errors
    return (
        bool(first.meaning.side and second.meaning.side)
        or first.name.swapcase()[:1] == second.name[:1]  # CDS tables write e_X and E_X
        or (first.meaning.label[-1:], second.meaning.label[-1:]) == ("1", "2")
    )


def bounds_of(value: Column) -> list[Column]:
    """The lower and the upper end of its interval, as in P_min and P_max, or nothing."""
    ends: dict[bool, Column] = {}
    for column in value.table.columns:
        if column.is_free and (match := _BOUND.fullmatch(letters(column.name))):
            subject, follows = (
                match["before"] + match["after"],
                column.index - value.index in (1, 2),
            )
            if meaning(subject).base == value.meaning.base if subject else follows:
                ends.setdefault(not match["lower"], column)
    return [ends[False], ends[True]] if len(ends) == 2 else []
