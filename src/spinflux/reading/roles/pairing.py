"""Which columns hold the errors of which."""

import re
from collections.abc import Collection, Sequence
from itertools import takewhile

from spinflux.reading.roles.names import Meaning


def _by_name(value: int, meanings: Sequence[Meaning], errors: Sequence[int]) -> list[int]:
    own = meanings[value]
    names = {column: (meanings[column].base, meanings[column].label) for column in errors}
    if found := [c for c in errors if names[c] == (own.base, own.label)]:
        return found
    if own.label and (found := [c for c in errors if names[c] == ("", own.label)]):
        return found  # ERROR2 goes with RATE2
    # "freq" may go with "nu_err", if no "nu" claims it and no rival stands nearer before it.
    claimed = {(m.base, m.label) for m in meanings if not m.is_error}
    found = [c for c in errors if own.kind and meanings[c].kind == own.kind]
    found = [c for c in found if names[c] not in claimed]
    rivals = [c for c, m in enumerate(meanings) if m[:2] == own[:2] and not m.is_error]
    return [c for c in found if max((r for r in rivals if r < c), default=value) == value]


def candidate_errors(
    value: int,
    names: Sequence[str],
    meanings: Sequence[Meaning],
    free: Collection[int],
    gaps: Collection[int],
) -> list[int]:
    """`gaps` are the columns with no name and no content."""
    errors = [column for column in free if meanings[column].is_error]
    found = _by_name(value, meanings, errors)
    bare = {column for column in errors if not meanings[column].base}
    # Beside a bare "error", dP may be a change and Rate_sig a significance.
    doubtful = (c for c in found if re.search("(?i)^[dδ]|sig$", names[c]))
    if rivals := {rival for c in doubtful for rival in (value + 1, c + 1)} & bare:
        return found + sorted(rivals)

    def following(allowed: Collection[int]) -> list[int]:
        after = (column for column in range(value + 1, len(names)) if column not in gaps)
        return list(takewhile(allowed.__contains__, after))

    # A bare "error" belongs to the column before it, and so does a name that comes twice.
    is_repeated = len({names[column] for column in found}) < len(found)
    return following(found) if is_repeated else found or following(bare)


def are_complete(found: Sequence[int], names: Sequence[str], meanings: Sequence[Meaning]) -> bool:
    """Whether they are one error, or the two sides of one."""
    if len(found) != 2:
        return len(found) == 1 and not meanings[found[0]].sided
    first, second = (meanings[column] for column in found)
    return (
        (first.sided and second.sided)
        or names[found[0]].swapcase()[0] == names[found[1]][0]  # CDS tables write e_X and E_X
        or (first.label[-1:], second.label[-1:]) == ("1", "2")
    )
