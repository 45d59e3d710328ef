"""The confidence level that a file's words give a measurement's errors."""

import re
from collections.abc import Iterator

from spinflux.reading.formats.table import Remark, Table
from spinflux.reading.roles.columns import Choice, Options
from spinflux.reading.roles.names import LEVEL, split_level
from spinflux.reading.roles.words import OF_ERRORS, names_only, subjects

_SPELLED = {"per ?cent": "%", "standard deviations?": "sigma", "one": "1", "two": "2", "three": "3"}
_TOPIC = re.compile(r"(?i)err|[ui]ncert|[ck]onf|level|interval|\bc\.?[li]\b")
_OTHER_LEVEL = re.compile(
    r"(?i)(conf[^=]*=[\d., ]*|conf\w* lev\w*|\bCL)\W{1,3}(0\.)?[89]"
    r"|sigmas?[^=]*= ?[23]|8\d ?% conf|2 ?= ?2\.7"
)
_FILLERS = re.compile(
    r"(?i)\b(confiden\w*|credible|level|intervals?|c\.?[li]|statistical|bounds?|lower|upper|limits"
    r"|(numbers )?in (parenthes|bracket)\w+|last|digits?|unless \w+ \w+|correspond|represent)\b"
)


def _levels(text: str) -> set[float]:
    """The different ones: 95% and 2σ are the same."""
    return {round(split_level(match[0])[1] or 0, 1) for match in LEVEL.finditer(text)}


def _clauses(remark: Remark) -> Iterator[tuple[str, float | None]]:
    """The other words of each that speaks of a level, and that level if it can be read."""
    text = remark.text
    if not (_TOPIC.search(text) or (remark.column and "error" in remark.column.role)):
        return
    for spelled, sign in _SPELLED.items():
        text = re.sub(rf"(?i)\b{spelled}\b", sign, text)
    text = re.sub(rf"(?i){LEVEL.pattern[4:]} (upper )?(limit|bound\b|UL)", "limit", text)
    is_compound = len(_levels(text)) > 1
    for clause in re.split(r",? (?:and|while|but|whereas) |, ", text) if is_compound else [text]:
        is_of_errors = OF_ERRORS.search(clause) or not re.search("(?i)limit|detect|signif", clause)
        if is_of_errors and (is_compound or LEVEL.search(clause) or _OTHER_LEVEL.search(clause)):
            level = split_level(clause)[1] if len(_levels(clause)) == 1 else None
            yield _FILLERS.sub(" ", LEVEL.sub(" ", clause)), level


def stated_level(table: Table, choice: Choice, options: Options) -> float | None:
    """In standard deviations. Words that name the columns beat those that speak of all errors."""
    columns, role = {choice.value, *choice.errors, *choice.bounds}, f"{choice.role}_err"
    named: dict[Remark, float] = {}
    general: dict[Remark, float] = {}
    unclear = []
    for remark in table.remarks if choice.has_errors else ():
        for rest, level in _clauses(remark):
            own = None if re.search(r"(?i)\ball\b", rest) else remark.column
            about, is_plain = (
                [own] if own else subjects(table, rest),
                own or names_only(table, rest),
            )
            if not level or remark.places or not (is_plain or level == 1):
                unclear += [remark] * (own is None or own in columns)
            elif columns.intersection(about) or (is_plain and not about):
                (named if about else general)[remark] = level
    given = split_level(options.unit(role))[1]
    headed = {level for column in columns if (level := split_level(column.unit)[1])}
    said = named or ({} if headed else general)
    doubts = [*said] if len({*headed, *said.values()}) > 1 else [] if headed or named else unclear
    if doubts and not given:
        cure = f"Give it, as in `units: {{{role}: 90%}}` or `units: {{{role}: 1 sigma}}`."
        doubt = f"the errors of {choice.value} need one confidence level"
        raise table.doubt(doubt, doubts[-1], cure)
    for remark in (*said, *doubts):
        remark.settle("overruled by `units`" if given else "applied, as a confidence level")
    return given or next(iter(said.values()), None)
