"""What a column's name says about its content."""

import re
from typing import NamedTuple

# In order of preference, where a table has several that would do.
BASES = {
    "time": "barytime mjd bmjd bjd jd time t tmid epoch date datetime dateobs obsdate utc",
    "period": "period spinperiod pulseperiod pspin ps p",
    "frequency": "frequency spinfrequency pulsefrequency freq spinfreq f0 nu nuspin ν",
    "luminosity": "luminosity xrayluminosity lum lumin lx l",
    "flux": "flux xrayflux fx rate countrate intensity",
    "pulsed": "amplitude amp pulsedflux",
}
_KINDS = {base: kind for kind, bases in BASES.items() for base in bases.split()}
_ERROR = "error|errors|errs|err|uncertainty|uncert|unc|sigma|sig|std|sd|σ|e"
_SIDE = "lower|low|lo|minus|neg|down|upper|high|hi|plus|pos|up|m|p|n|l|u"
_SUFFIXES = {
    **dict.fromkeys(["s", "sec", "seconds"], "s"),
    **dict.fromkeys(["d", "day", "days"], "d"),
    **dict.fromkeys(["ergs", "ergs1", "ergpers"], "erg/s"),
    **dict.fromkeys(["ergcm2s", "ergscm2"], "erg/s/cm2"),
    **dict.fromkeys(["cps", "ctss", "cts", "counts"], "count/s"),
    **{"ms": "ms", "hz": "Hz", "mhz": "mHz", "uhz": "uHz", "crab": "Crab", "mcrab": "mCrab"},
    **{"us": "us", "ns": "ns", "nhz": "nHz", "h": "h", "yr": "yr", "cgs": ""},
    **{"mjd": "mjd", "jd": "jd", "utc": "", "iso": ""},
}
_BASE = "|".join(sorted(_KINDS, key=len, reverse=True))
# Matched against the name with its separators taken out.
_FORMS = [
    re.compile(form)
    for form in (
        f"(?P<base>{_BASE})",
        f"(?P<error>{_ERROR})(?P<side>{_SIDE})?",
        f"(?P<base>{_BASE})(?P<error>{_ERROR})(?P<side>{_SIDE})?",
        f"(?P<base>{_BASE})(?P<side>{_SIDE})(?P<error>{_ERROR})",
        f"(?P<error>{_ERROR}|d|delta|δ)(?P<base>{_BASE})(?P<side>{_SIDE})?",
    )
]


class Meaning(NamedTuple):
    kind: str  # a key of BASES; empty for an error that names no quantity
    base: str
    is_error: bool
    sided: bool
    unit: str


def split_unit(name: str) -> tuple[str, str]:
    """'Period (s)' -> ('Period', 's')."""
    match = re.fullmatch(r"(.*?)[\s_]*[(\[](.*)[)\]]", name.strip())
    return (match[1], match[2].strip()) if match else (name.strip(), "")


def unit_in(name: str) -> str:
    """The unit in brackets, or in the last words, of a name that is otherwise unknown."""
    words = re.findall(r"[^\W_]+", name.lower())
    endings = ("".join(words[i:]) for i in range(1, len(words)))
    return split_unit(name)[1] or next((_SUFFIXES[e] for e in endings if e in _SUFFIXES), "")


def _match(letters: str, unit: str) -> Meaning | None:
    for form in _FORMS:
        if match := form.fullmatch(letters):
            part = match.groupdict()
            base = part.get("base", "")
            unit = unit or {"mjd": "mjd", "bmjd": "mjd", "jd": "jd", "bjd": "jd"}.get(base, "")
            return Meaning(
                _KINDS.get(base, ""), base, "error" in part, bool(part.get("side")), unit
            )
    return None


def meaning(name: str) -> Meaning | None:
    stem, unit = split_unit(name)
    stem = re.sub(r"[+]$", " plus", re.sub(r"-$", " minus", stem))
    words = re.findall(r"[^\W_]+", stem.lower())
    # A unit is a run of whole words, as in luminosity_erg_s or period_s_err.
    runs = [(i, j) for i in range(1, len(words)) for j in range(len(words), i, -1)]
    for i, j in runs:
        suffix = _SUFFIXES.get("".join(words[i:j]))
        if suffix is not None and (found := _match("".join(words[:i] + words[j:]), unit or suffix)):
            return found
    return _match("".join(words), unit)
