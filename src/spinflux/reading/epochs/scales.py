"""The time scale and the place that a table's dates refer to. All dates are held in TDB."""

import re
from collections.abc import Iterator

import numpy as np

from spinflux.arrays import Array, Value
from spinflux.notes import remark, warning
from spinflux.reading.formats.table import Table
from spinflux.star import DAY

TCB_RATE, TCB_EPOCH, TDB_AT_EPOCH = 1.550519768e-8, 43144.0003725, -6.55e-5  # IAU 2006; MJD, s
TT_AFTER_TAI = 32.184  # s. TDB stays within 2 ms of TT, which no Doppler shift shows.
_BEHIND = {
    "TDB": 0.0,
    "TT": 0.0,
    "TDT": 0.0,
    "ET": 0.0,
    "TAI": TT_AFTER_TAI,
    "GPS": TT_AFTER_TAI + 19,
}
_CIVIL = ("UTC", "UT", "UT1", "GMT")
_NAMED = re.compile(
    r"(?:(?<![A-Za-z])|(?<=JD))(UTC|UT1?|GMT|TT|TDB|TAI|TCB|GPS)(?![A-Za-z])", re.IGNORECASE
)
_AT_BARYCENTRE = ("", "SOLARSYSTEM", "BARYCENTER", "BARYCENTRE", "HELIOCENTRIC", "HELIOCENTER")


def tcb_to_tdb(mjd: Value) -> Value:
    return mjd - TCB_RATE * (mjd - TCB_EPOCH) + TDB_AT_EPOCH / DAY


def stated_scale(table: Table, words: str) -> str:
    """That of a column's name or unit, or else the header's. It is empty if neither says."""
    if named := _NAMED.search(words):
        return named[1].upper()
    scale = str(table.meta.get("TIMESYS", "")).strip().upper()
    return scale if scale in (*_BEHIND, *_CIVIL, "TCB") else ""


def _leap_seconds(mjd: Array) -> Array:
    """TAI - UTC. Before 1972 it is taken as 10 s."""
    import erfa

    steps = erfa.leap_seconds.get()
    steps = steps[steps["year"] >= 1972]
    since = erfa.cal2jd(steps["year"], steps["month"], 1)[1]
    return steps["tai_utc"][np.searchsorted(since, mjd, side="right").clip(1) - 1]


def in_tdb(time: Array, scale: str) -> Array:
    """Of seconds since MJD 0."""
    if scale == "TCB":
        return tcb_to_tdb(time / DAY) * DAY
    if scale in _CIVIL:
        return time + (TT_AFTER_TAI + _leap_seconds(time / DAY))
    return time + _BEHIND.get(scale, 0.0)


def scale_notes(table: Table, scale: str, has_spin: bool) -> Iterator[str]:
    if scale and scale != "TDB" and _BEHIND.get(scale) != 0:
        yield remark(table.path, f"its times are turned from {scale} into TDB.")
    if has_spin and not scale:
        yield remark(
            table.path, "it names no time scale, so its times are taken as barycentric TDB."
        )
    place = str(table.meta.get("TIMEREF") or table.meta.get("TREFPOS") or "").strip().upper()
    if has_spin and place not in _AT_BARYCENTRE:
        yield (
            warning(
                table.path,
                f"its times are {place}, and not barycentric. If its spins are "
                "not either, the Earth's motion shifts them by up to 1e-4. Correct them to the "
                "barycentre first.",
            )
        )
