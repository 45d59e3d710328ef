"""The one kind of error that users are meant to see."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A fault in a file, a config or an argument. The message names the place and the cure."""


def suggestion(word: object, choices: Iterable[str]) -> str:
    """Return a sentence that names the choice nearest to a misspelt word."""
    known = sorted(choices)
    if not known:
        return "Remove it."
    (nearest,) = difflib.get_close_matches(str(word).lower(), known, n=1, cutoff=0.0)
    return f"Did you mean '{nearest}'? The choices are: {', '.join(known)}."
