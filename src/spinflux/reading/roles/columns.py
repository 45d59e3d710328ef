"""Decide which columns hold the spin, the flux and their errors, and warn of the others."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import takewhile
from typing import Any, NamedTuple

from spinflux.errors import InputError, suggestion
from spinflux.reading.epochs.clocks import JD, MJD
from spinflux.reading.formats.table import Column, Table, listed
from spinflux.reading.roles.names import BASES, letters, meaning, split_unit

SERIES = {"spin": ("period", "frequency"), "flux": ("luminosity", "flux", "pulsed")}
CGS = {"period": "s", "frequency": "Hz", "luminosity": "erg/s", "flux": "erg/s/cm2"}
ROLES = ("time", *CGS, *(f"{kind}_err" for kind in CGS))
_MEASUREMENT_UNIT = re.compile(r"(?i)erg|hz|crab|(counts?|cts?|ph)\b.*s")
_BOUND = re.compile(
    r"(?P<before>.*?)(?:ci|conf)?(?:(?P<lower>lower|low|lo|min)|upper|up|high|hi|max)"
    r"(?:bound|limit|ci|cl|\d\d)*(?P<after>.*)"
)


class Options(NamedTuple):
    """What the user says of a file, by role."""

    columns: dict[str, list[Column]]
    units: Mapping[str, str]
    errors: Mapping[str, Any]

    def unit(self, role: str) -> str:
        twins = (role, role.replace("flux", "luminosity"), role.replace("luminosity", "flux"))
        return next((str(self.units[twin]) for twin in twins if twin in self.units), "")


class Choice(NamedTuple):
    kind: str
    value: Column
    errors: Sequence[Column] = ()  # one column, or two for asymmetric errors
    bounds: Sequence[Column] = ()  # the ends of an interval, in their place

    @property
    def role(self) -> str:
        return "flux" if self.kind == "pulsed" else self.kind

    @property
    def series(self) -> str:
        return "flux" if self.kind in SERIES["flux"] else "spin"

    @property
    def has_errors(self) -> bool:
        return bool(self.errors or self.bounds) or self.value.has_inline_errors()


def _locate(table: Table, name: str | int) -> Column:
    if isinstance(name, int) and 1 <= name <= len(table.columns):
        return table.columns[name - 1]
    for form in (str, str.lower, lambda text: split_unit(text)[0].lower()):
        found = [column for column in table.columns if form(column.name) == form(str(name))]
        if len(found) > 1:
            raise table.refusal(
                f"the columns {listed(column.index + 1 for column in found)} are all called "
                f"'{name}'. Give the number of the right one under `columns`."
            )
        if found:
            return found[0]
    if re.fullmatch("[0-9]{1,4}", str(name)) and 1 <= int(name) <= len(table.columns):
        return table.columns[int(name) - 1]
    raise table.refusal(f"no column '{name}'. {suggestion(name, table.names)}")


def located(table: Table, mapped: Mapping[str, Any]) -> dict[str, list[Column]]:
    found = {}
    for role, given in mapped.items():
        names = given if isinstance(given, list | tuple) else [given]
        if not 1 <= len(names) <= (1 if role in CGS else 2):
            raise table.refusal(f"`columns` gives {given} for {role}. Give one.")
        found[role] = [_locate(table, name) for name in names]
        for column in found[role]:
            column.is_free = False
    return found


def mapping(role: str, column: Column) -> str:
    """The option that picks a column out."""
    name = column.name
    is_plain = column.table.names.count(name) == 1 and re.fullmatch(r"[^\W\d][\w ./()-]*", name)
    is_yaml_word = name.lower() in ("no", "yes", "on", "off", "true", "false", "null")
    return f"`columns: {{{role}: {name if is_plain and not is_yaml_word else column.index + 1}}}`"


def _counts_days(column: Column) -> bool:
    return (values := column.numbers_or_none()) is not None and (
        MJD.fits(values) or JD.fits(values)
    )


def unclear(table: Table, problem: str, example: str) -> InputError:
    """One message names all that the table lacks."""
    first, width = table.columns[0], len(table.columns)
    cure = f". Its columns are: {listed(table.names, 20)}. Name the right ones, or give their "
    cure += f"numbers, as in {example}."
    if not table.has_header:
        has_stop = width > 3 and all(map(_counts_days, table.columns[:2]))
        time, value = ("[1, 2]", 3) if has_stop else ("1", 2)
        cure = (
            f", since no header names its {width} columns. For a light curve, give "
            f"`columns: {{time: {time}, flux: {value}, flux_err: {value + 1}}}`; for a spin "
            "history, period or frequency in place of flux."
        )
    cure += "".join(f" {c} is {c.role}." for c in table.columns if c.role.startswith("set aside"))
    is_bare = first.name in ("1", "Time") and not (first.unit or table.keywords)
    if is_bare and first.numbers_or_none() is not None and not _counts_days(first):
        cure += " If its times are in seconds, add `units: {time: s}`."
    return table.refusal(problem + cure)


def several(role: str, found: Sequence[Column]) -> InputError:
    problem = f"several columns could be the {role} ({listed(column.name for column in found)})"
    return unclear(found[0].table, problem, mapping(role, found[0]))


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


def _bounds_of(value: Column) -> list[Column]:
    """The lower and the upper end of its interval, as in P_min and P_max, or nothing."""
    ends: dict[bool, Column] = {}
    for column in value.table.columns:
        if column.is_free and (match := _BOUND.fullmatch(letters(column.name))):
            subject = match["before"] + match["after"]
            follows = column.index - value.index in (1, 2)
            if meaning(subject).base == value.meaning.base if subject else follows:
                ends.setdefault(not match["lower"], column)
    return [ends[False], ends[True]] if len(ends) == 2 else []


def _with_errors(choice: Choice, options: Options) -> Choice:
    role, value, mapped = choice.role, choice.value, options.columns
    twin = {"flux": "luminosity", "luminosity": "flux"}.get(role, role)
    for key in (role, twin if role in mapped and twin not in mapped else role):
        if f"{key}_err" in mapped:
            return choice._replace(errors=mapped[f"{key}_err"])
    if (found := candidate_errors(value)) and not are_complete(found):
        raise value.table.refusal(
            f"the error of {value} is missing or ambiguous, among {listed(found)}. Name one "
            f"error, or both its sides, as in {mapping(f'{role}_err', found[-1])}."
        )
    is_served = found or value.has_inline_errors() or options.errors.keys() & SERIES[choice.series]
    return choice._replace(errors=found, bounds=() if is_served else _bounds_of(value))


def _best(found: Sequence[Column], kinds: Sequence[str]) -> list[Column]:
    """A plain name is best, except that a rate less its background beats any other rate."""
    rates = [column for column in found if column.meaning.base in ("rate", "countrate")]
    net = [column for column in rates if column.meaning.label.startswith("net")]

    def rank(column: Column) -> tuple[bool, int, int]:
        own = column.meaning
        is_plain = not own.label or column in net
        place = [*BASES[own.kind].split(), own.base].index(own.base) if is_plain else 0
        return not is_plain, kinds.index(own.kind), place

    found = [c for c in found if c in net or c not in rates or not net]
    return [column for column in found if rank(column) == min(map(rank, found))]


def choose(table: Table, kinds: Sequence[str], options: Options) -> Choice | None:
    for kind in kinds:
        if kind in options.columns and not (value := options.columns[kind][0]).is_blank():
            is_pulsed = value.meaning.kind == "pulsed" and kind in SERIES["flux"]
            return _with_errors(Choice("pulsed" if is_pulsed else kind, value), options)
    if not (best := _best(table.of_kind(*(k for k in kinds if k not in options.columns)), kinds)):
        return None
    choice = Choice(best[0].meaning.kind, best[0])
    # Beside a Pspin, a plain Period may be the orbit's.
    spins = [c for c in table.of_kind("period") if re.search(r"(?i)spin|pulse|^p_?s\b", c.name)]
    if choice.kind == "period" and choice.value not in spins:
        best += spins
    if len(best) > 1:
        raise several(choice.role, best)
    return _with_errors(choice, options)


def _unknown_measurements(table: Table) -> list[Column]:
    """Columns whose names say nothing, but which have an error or a measurement's unit."""
    return [
        column
        for column in table.of_kind("")
        if not column.role and not re.search(r"dot|^(bg|bkg|back)", column.meaning.base)
        if any(not error.role for error in candidate_errors(column))
        or _MEASUREMENT_UNIT.search(column.unit)
        or column.has_inline_errors()
    ]


def _likely_role(column: Column, otherwise: str) -> str:
    kind = column.meaning.kind or ("frequency" if "hz" in column.unit.lower() else otherwise)
    return Choice(kind, column).role


def choices(table: Table, sought: Collection[str], options: Options) -> dict[str, Choice]:
    def is_rough(own: Choice) -> bool:
        """Beside a usable series, an Lbol without errors earns a warning and no refusal."""
        is_asked_for = {*options.columns, *options.errors} & set(SERIES[own.series])
        return bool(own.value.meaning.label) and not (is_asked_for or own.has_errors)

    found = {name: own for name in sought if (own := choose(table, SERIES[name], options))}
    if not found:
        role, likely = "flux" if "flux" in sought else "period", _unknown_measurements(table)
        example = f"`columns: {{{role}: NAME, {role}_err: NAME}}`"
        if likely:
            example = mapping(_likely_role(likely[0], role), likely[0])
        raise unclear(table, f"no column that holds {' or '.join(sought)} was recognized", example)
    return {name: own for name, own in found.items() if not is_rough(own)} or found


def note_left_out(
    table: Table, sought: Collection[str], found: Collection[str], options: Options
) -> None:
    unmapped = (SERIES[name] for name in sought if not options.columns.keys() & SERIES[name])
    suspects = [column for kinds in unmapped for column in table.of_kind(*kinds) if not column.role]
    for column in _unknown_measurements(table) if len(found) < len(sought) else ():
        unit = _MEASUREMENT_UNIT.search(column.unit)
        if not unit or ("spin" if unit[0].lower() == "hz" else "flux") not in found:
            suspects.append(column)
    if suspects and not table.is_standard:
        kind = _likely_role(suspects[0], "period" if "flux" in found else "flux")
        table.warn(
            f"left out, though it looks like a measurement: {listed(suspects)}. To use it, give "
            f"{mapping(kind, suspects[0])}."
        )
    unused = [column.name for column in table.columns if column.name and not column.role]
    if unused and len(sought) == len(SERIES):
        table.note(f"columns not used: {listed(unused, 20)}.")
