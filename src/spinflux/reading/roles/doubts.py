"""Answer for the words that are left. One that could change a time or a value stops the read."""

import math
import re

from spinflux.notes import ACCOUNT
from spinflux.reading.epochs.clocks import has_origin
from spinflux.reading.epochs.times import Times
from spinflux.reading.formats.table import Column, Remark, Table, listed
from spinflux.reading.roles import words
from spinflux.reading.roles.columns import CGS, Choice, Options, mapping
from spinflux.reading.roles.names import split_level
from spinflux.units import factor, split_scale

_POWER = r"(?:1e|10\^|10(?=[-+]\d))[-+]?\d+"
_RESCALED = re.compile(
    rf"(?i)(?:units of|\bin|[(\[:,]|(?:unit|scale).{{0,12}}=) ?"
    rf"(?P<power>{_POWER})(?!/?[-\d])|\b(?P<log>log(10|arithm\w*))\b"
    rf"|(?:\b(?:multiplied|divided|scaled) by|units of|(?<![\w.])[x×]) ?(?:10{{2,}}|{_POWER})"
)
_OF_OTHER_KINDS = re.compile(rf"{_POWER} ?(cm\S*2(?! ?s)|(Hz|s) ?[/ ]s)")  # N_H and spin-up
_OF_VALUES = re.compile(  # a factor, an offset, or another quantity
    r"(?i)\b(multiplied|divided|scaled) by \d|(\b(minus|offset|relative to)\b.{0,15}"
    r"|[a-z] - )\d+\.\d|\d\.\d.{0,20}subtracted"
    r"|\b(first|second|2nd|third) harmonic|overtone|\b(twice|half) the|\b(angular|QPO) freq"
)
_OF_ERRORS = re.compile(
    r"(?i)(?P<relative>\b(rel(ative)?(?! to)|frac(tional)?)\b|\b[dδσ](\w+) ?/ ?\5\b)"
    r"|\b(dex|digit|decimal|squared|weights|FWHM|variance)"
    r"|(full|total) width|(?<![\d ]) ?(%|per ?cent)"
)
_OTHER_UNITS = {
    "period": rf"ms|msec|(?:mill?i|mi[ck]ro|kilo)-?se[ckg]\w*|us|ks|minutes|hours|{_POWER} s",
    "frequency": rf"(?:[kmnu]|milli-?|micro-?|{_POWER} )(?:Hz|hertz)|rad/s",
}
_ZONE = re.compile(
    r"\b([JKI]ST|CES?T|BST|MSK|[ECMP][SD]T|A[ECW][SD]T)\b|(?i:(local|beijing|standard) time)"
    r"|(UTC?|GMT) ?[+-] ?[0:]*[1-9]"
)
_ORIGIN = re.compile(
    r"(?i)\b(since|after|relative to|from|origin|zero|reference|MJDREF\w*)\b"
    r".{0,30}(\d{5}|\d{4}\W+\w)"
)
_EDGE = re.compile(r"(?i)\b(start|beginning|end)(s? of| (time|date|MJD))")
_WITH_BACKGROUND = re.compile(
    r"(?i)\b(not?|without|includ\w+( the)?)[ -]background|background (is |was )?(not|included)"
)
_SQUARE = re.compile(r"(?i)(.*\W|.*_)?(sig(ma)?|σ)(\^|\*\*)?[2²]")
_NO_LIMITS = re.compile(
    r"(?i)<|\b(no|without|exclud\w+) upper|limits?.{0,12} (not|omit|exclu|remov)"
)


def _is_about(remark: Remark, choice: Choice, column: Column) -> bool:
    """Of a choice's value, or of an error apart from that value."""
    text, of_errors = remark.text, re.search(r"(?i)\b(err|uncert|varian|FWHM)", remark.text)
    named = [remark.column] if remark.column else words.subjects(column.table, text)
    if not remark.column and re.search(rf"(?i)\b{choice.role[:5]}", text):
        named.append(choice.value)  # whatever its column is called
    general = r"(?i)^\W*(all|values|units?|scale)" + r"|\berg|crab" * (choice.series == "flux")
    is_of_value = choice.value in named or (not named and re.search(general, text))
    if is_of_value and (not of_errors or words.WITH_ERRORS.search(text)):
        return column is choice.value
    is_of_errors = of_errors and (choice.value in named or not named)
    return column is not choice.value and (column in named or bool(is_of_errors))


def _rival_unit(remark: Remark, choice: Choice, column: Column, usual: str) -> str:
    """What the remark may mean in place of the usual unit; UNIT if that is not plain."""
    text, unit = _OF_OTHER_KINDS.sub("", remark.text), split_level(column.unit)[0]
    is_value = column is choice.value
    scale, name = split_scale(unit or usual)
    claims = words.stated_units(column.table, remark) if unit else ()
    for stated in (one for own, one in claims if own is column):
        if not any(math.isclose(factor(stated, to) or 1, 1, rel_tol=1e-3) for to in (unit, name)):
            return stated
    powers = [split_scale(power)[0] for power in re.findall(_POWER, text.lower())]
    is_rescaled = (
        column.meaning.log or re.search("log|lg|ln|dex|%|relative", name) or scale in powers
    )
    rescaled = _RESCALED.search(text)
    changed = rescaled or (_OF_VALUES if is_value else _OF_ERRORS).search(text)
    if changed and not (is_rescaled and (rescaled or unit)) and _is_about(remark, choice, column):
        if rescaled and (rescaled["power"] or rescaled["log"]):
            return f"{rescaled['power'] or 'log'} {name}"
        if changed.groupdict().get("relative"):
            return "relative"
        return "'%'" if re.search("(?i)%|cent", changed[0]) else "UNIT"
    units = rf"(?i)(?<![\w-])(?<!\d )(?:{_OTHER_UNITS.get(choice.role)})(?![\w-])"
    others = re.findall(units, text) if choice.series == "spin" and not unit else []
    if not (other := [one for one in others if factor(one, usual) != 1]):
        return ""
    # Words that name no column, in whatever language, may well be of the spin.
    is_loose = is_value and not (remark.column or re.search(r"(?i)error|\btime|expos|\bbin", text))
    is_telling = re.match("(?i)ms|mil|.*hz|1", other[0]) or "unit" in text.lower()
    if (is_loose and is_telling) or _is_about(remark, choice, column):
        return other[0] if factor(other[0], usual) else "UNIT"
    return ""


def check_values(table: Table, choice: Choice, options: Options) -> None:
    """Units, powers of ten, logarithms, offsets and nulls, of a measurement about to be read."""
    inherited = options.unit(choice.role) or split_level(choice.value.unit)[0] or CGS[choice.role]
    for column in (c for c in choice.errors if c.is_free and _SQUARE.fullmatch(c.name)):
        cure = (
            f"Give its square root; or, if it is an error, {mapping(f'{choice.role}_err', column)}."
        )
        raise table.refusal(f"{column} may be a variance. {cure}")
    names = (Remark(c.name.replace("_", " "), c) for c in choice.errors if not c.unit)
    for remark in (*table.remarks, *names):
        is_of_nulls = words.NULL.search(remark.text) and not re.match("(?i)flag", remark.text)
        nulls = words.NUMBER.findall(remark.text) if is_of_nulls and not remark.outcome else []
        for column in (choice.value, *choice.errors):
            role = choice.role + "_err" * (column is not choice.value)
            usual = split_level(column.unit)[0] or inherited
            if rival := _rival_unit(remark, choice, column, usual):
                cure = f"Give the whole unit, as in `units: {{{role}: {rival}}}`"
                cure += ", and undo any offset in the cells" * (rival == "UNIT")
                cure += f". If those words do not apply, give `units: {{{role}: '{usual}'}}`."
                if not split_level(options.unit(role))[0]:
                    raise table.doubt(f"{column} has {column.unit or 'no unit'}", remark, cure)
                remark.settle("overruled by `units`")
            for null in nulls if remark.column in (None, column) else ():
                if float(null) in column.measured.values:
                    cure = "Leave such cells blank, or remove those words."
                    raise table.doubt(f"{null} in {column} would be a measurement", remark, cure)


def check_times(table: Table, times: Times, options: Options) -> None:
    """Origins, zones and edges."""
    column, clock = times.column, times.clock.name
    for remark in () if table.is_standard else table.remarks:
        text = "" if remark.outcome or words.OF_OTHER_THINGS.search(remark.text) else remark.text
        is_named = remark.column is column or column.name in re.findall(r"[^\W\d]\w+", text)
        is_about = is_named or re.search(r"(?i)\b(time|tz|date|epoch|MJDs? (is|are)|MJDREF)", text)
        if (
            is_about
            and not times.window
            and not column.meaning.edge
            and _EDGE.search(text)
            and not re.search(r"since|after|from|\d{4}", text)
        ):
            table.warn(f"{column} is taken as each row's middle, but the file says '{text[:120]}'.")
            remark.settle("warned of")
        if clock == "dates":
            doubt = is_about and "UT" not in column.name + column.unit and _ZONE.search(text)
            cure = "Give its dates in UTC, not in another time zone. If they are, give `units: "
            cure += "{time: UTC}`."
        else:
            is_shifted = not has_origin(column.unit) and re.search(r"JD ?(-|minus) ?\d{5}", text)
            doubt = is_about and (is_shifted if times.dated else _ORIGIN.search(text))
            cure = "Give its unit and origin, as in `units: {time: d since MJD 58000.5}`. If those "
            cure += f"words do not apply, give `units: {{time: {clock}}}`."
        if doubt and not options.unit("time"):
            raise table.doubt(f"the time would be {times.told}", remark, cure)
        remark.outcome = "overruled by `units`" if doubt else remark.outcome


def warn_of_background(table: Table, flux: Column) -> None:
    for remark in () if flux.meaning.label.startswith("net") else table.remarks:
        if remark.column in (None, flux) and _WITH_BACKGROUND.search(remark.text):
            table.warn(f"{flux} is taken as the source's, but the file says '{remark.text[:120]}'.")
            remark.settle("warned of")


def check_no_limits(table: Table) -> None:
    """Of a light curve in which no upper limit was found."""
    if table.is_standard or any("limits" in column.role for column in table.columns):
        return
    for remark in table.remarks:
        if words.UPPER_LIMIT.search(remark.text) and not _NO_LIMITS.search(remark.text):
            own = remark.column
            is_flag = own and not own.name.startswith("l_") and len(own.distinct()) <= 3
            if own is None or own.role or is_flag or (remark.places and own.index == 0):
                cure = "Write < before each limit, or if there is none, remove those words."
                raise table.doubt("every flux would be taken as a detection", remark, cure)


def warn_of_footnotes(table: Table) -> None:
    """A cell's own footnote may say that it is no measurement."""
    for remark in (one for one in table.remarks if one.places and not one.outcome):
        if (own := remark.column) and (own.role or not own.index):
            where, remark.outcome = f"{table.place} {listed(remark.places)}", "warned of"
            table.warn(f"{where} is used as it is, but {own} has the note '{remark.text[:120]}'.")


def note_account(table: Table) -> None:
    """A role or a reason for each column, keyword and sentence."""
    warned = " ".join(note for note in table.notes if note.is_warning)
    for column in table.columns:
        reason = "not used, and warned of" if str(column) in warned else "not used"
        table.note(f"column {column.index + 1}, {column}: {column.role or reason}.", ACCOUNT)
    reason = "no unit, origin, null, limit or level in it bears on what is read, so it is harmless"
    for remark in table.remarks:
        table.note(f"'{remark.text[:100]}': {remark.outcome or reason}.", ACCOUNT)
