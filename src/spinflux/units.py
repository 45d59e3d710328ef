"""Units and dates as people write them."""

import datetime
import re
import warnings

from spinflux.star import DAY

_MJD_ZERO = datetime.datetime(1858, 11, 17, tzinfo=datetime.UTC)
# Common spellings, which also spare the import of astropy.
_KNOWN = {
    "s": {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "d": DAY, "day": DAY, "days": DAY},
    "Hz": {"hz": 1.0, "mhz": 1e-3},
    "erg/s": {"erg/s": 1.0, "erg s-1": 1.0},
}


def factor(unit: str, to: str) -> float | None:
    """How many `to` there are in one `unit`, such as "1e38 erg/s"; None if it is no such unit."""
    if unit.lower() in _KNOWN.get(to, {}) and unit not in ("Ms", "MHz"):
        return _KNOWN[to][unit.lower()]
    from astropy import units

    text = re.sub(r"(?i)\bergs?\b", "erg", unit.replace("−", "-").replace("µ", "u"))
    text = re.sub(r"[{}$]", "", re.sub(r"\b(day|year|hour|week|minute)s\b", r"\1", text))
    text = re.sub(r"(?i)\bmsun\b", "Msun", re.sub(r"\bsec\b", "s", text.lstrip("x×* ")))
    if re.search(r"dex|mag", text):  # astropy would convert a logarithm of 1
        return None
    for spelling in (text, text.lower()):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                return float(units.Unit(spelling).to(to))
        except (ValueError, TypeError):
            continue
    return None


def mjd_of(date: str) -> float | None:
    """Of a year-month-day date, which is UTC unless it says otherwise."""
    match = re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)([T ].*)?", date.strip())
    if match is None:
        return None
    clock = (match[4] or "").removesuffix(" UTC")
    try:
        moment = datetime.datetime.fromisoformat(f"{match[1]}-{match[2]:0>2}-{match[3]:0>2}{clock}")
    except ValueError:
        return None
    return (moment.replace(tzinfo=moment.tzinfo or datetime.UTC) - _MJD_ZERO).total_seconds() / DAY
