"""The conventions of the missions' own files, recognized from their content."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from spinflux.arrays import Array
from spinflux.notes import remark
from spinflux.reading.epochs.clocks import MJD
from spinflux.reading.formats.table import Mask, Table
from spinflux.reading.roles.flags import truth
from spinflux.reading.roles.names import letters, meaning, meanings, split_unit
from spinflux.reading.roles.pairing import candidate_errors
from spinflux.star import DAY
from spinflux.units import factor

SWIFT_EPOCH = 51910.00074287  # MJD
MAXI_BANDS = ("2-20", "2-4", "4-10", "10-20")
MAXI_LAUNCH = 55000.0
_EXPOSURE = re.compile("(exposure|expo?|exptime|livetime|ontime|texp)(k?s|sec)?")
_COUNTS = re.compile("(?i)counts?|cts?")
BAT_DAILY = (
    "TIME RATE ERROR YEAR DAY STAT_ERR SYS_ERR DATA_FLAG "
    "TIMEDEL_EXPO TIMEDEL_CODED TIMEDEL_DITHERED"
)


def _as(table: Table, layout: str, **units: str) -> Table:
    """Name the layout, and supply the units that the file leaves out."""
    pairs = zip(table.names, table.units, strict=True)
    filled = [own or units.get(name.lower(), "") for name, own in pairs]
    return replace(table, units=filled, is_standard=True).noting(
        remark(table.path, f"read as {layout}.")
    )


def _bare_numbers(table: Table, width: int) -> list[Array] | None:
    """The columns of a table of that width with no header."""
    if table.has_header or len(table.names) != width:
        return None
    columns = [own for k in range(width) if (own := table.numbers_or_none(k)) is not None]
    return columns if len(columns) == width else None


def _as_limits(table: Table, missed: Mask) -> Table:
    """Without a pulsation there is no spin, and GBM's amplitude is a 2σ upper limit."""
    limits = missed & (table.named("amplitude") > 0)
    for column, name in enumerate(table.names):
        if meaning(name).kind in ("frequency", "period"):
            blanked = np.where(missed, np.nan, table.numbers(column))
            table = table.adding(name, blanked, table.units[column])
    table = table.adding("upper_limit", limits.astype(float))
    note = f"{table.path}: {limits.sum()} rows with no pulsation give only a limit on the flux."
    return table.noting(note).keeping(~missed | limits, "no pulsation was detected")


def _detections(table: Table) -> Table:
    missed = ~truth(table, table.index("detected"))
    if table.has("amplitude") and (table.named("amplitude")[missed] > 0).any():
        table = _as_limits(table, missed)
    else:
        table = table.keeping(~missed, "no pulsation was detected")
    if not any(map(table.has, ("barytime", "barytime_mjd", "psrtime", "amplitude"))):
        return table
    units = dict.fromkeys(("amplitude", "ampsig", "amplitude_err", "amplitude_error"), "keV/cm2/s")
    return _as(table, "a Fermi GBM spin history", **units)


def _is_bare_bat(table: Table) -> bool:
    """Its fourth and fifth columns give the year and the day of the first."""
    if (columns := _bare_numbers(table, len(BAT_DAILY.split()))) is None:
        return False
    mjd, _, _, year, day = columns[:5]
    return bool((np.abs(51543 + 365.25 * (year - 2000) + day - mjd) < 3).all())


def _bat(table: Table) -> Table:
    table = table.keeping(table.named("data_flag") == 0, "DATA_FLAG is not 0")
    table = table.keeping(table.named("error") > 0, "the error is blank or not positive")
    time = table.named("time")
    if (time > 1e7).any():
        mjd, layout = SWIFT_EPOCH + time / DAY, "a Swift/BAT orbit light curve"
    elif (time % 1 > 0).any():
        mjd, layout = time, "a Swift/BAT light curve"
    else:
        mjd, layout = time + 0.5, "a Swift/BAT daily light curve; times moved to mid-day"
    # Its keywords are wrong in several copies, and its row of units skips a column.
    rescaled = [unit if "crab" in unit.lower() else "" for unit in table.units]
    table = replace(table, units=rescaled, meta={}, unmatched_units=None)
    table = table.adding("TIME", mjd, "mjd").adding("MJD", mjd, "mjd")
    return _as(
        table, layout, **dict.fromkeys(("rate", "error", "stat_err", "sys_err"), "count/cm2/s")
    )


def _is_maxi(table: Table) -> bool:
    """The first band is the sum of the others, within the errors and a little more."""
    if (columns := _bare_numbers(table, 9)) is None or not (columns[0] > MAXI_LAUNCH).any():
        return False
    total, errors = columns[1], columns[2::2]
    allowed = 1.5 * (np.sqrt(sum(error**2 for error in errors)) + 0.05 * np.abs(total))
    adds_up = np.abs(total - sum(columns[3::2])) <= allowed
    share = errors[0] / np.sqrt(sum(error**2 for error in errors[1:]))
    adds_up &= ~((share < 1 / 3) | (share > 3))  # and so do the errors, roughly
    return adds_up.mean() >= 0.5 and all((error < 0).mean() < 0.5 for error in errors)


def _maxi(table: Table, error_column: Any) -> Table:
    names = ["MJD", "RATE", "ERROR"]
    names += [f"{what}_{band}" for band in MAXI_BANDS[1:] for what in ("RATE", "ERROR")]
    table = replace(table, names=names, units=["mjd"] + ["ph/cm2/s"] * 8)
    column = error_column - 1 if error_column in range(1, 10) else table.index("error")
    table = table.keeping(table.numbers(column) != 0, "the error is zero")
    return _as(table, "a MAXI light curve, whose first band is 2-20 keV")


def _asm(table: Table, max_chi_square: float | None) -> Table:
    table = table.keeping(table.named("error") > 0, "the error is blank or not positive")
    chi_square, layout = table.named("rdchi_sq"), "an RXTE ASM light curve"
    if max_chi_square is not None:
        table = table.keeping(~(chi_square > max_chi_square), f"RDCHI_SQ > {max_chi_square:g}")
    elif poor := np.count_nonzero(chi_square > 1.5):
        layout += f". {poor} rows have RDCHI_SQ above 1.5; `max_chi_square: 1.5` leaves them out"
    return _as(table, layout, time="d", rate="count/s")


def _xrt(table: Table) -> Table:
    """Its upper limits have errors of 0, and its Time counts seconds from a trigger."""
    value, above, below = (table.numbers(column) for column in (3, 4, 5))
    is_limit = (above == 0) & ((below == 0) | (below == -value)) & (value > 0)
    if is_limit.any() and not table.has("ul"):
        flagged = table.named("upper_limit") > 0 if table.has("upper_limit") else False
        table = table.adding("upper_limit", (is_limit | flagged).astype(float))
    time, half_bins = table.numbers_or_none(0), table.numbers(1)
    in_days = (
        time is None
        or meaning(table.names[0]).unit
        or table.units[0]
        or (MJD.fits(time) and np.median(half_bins) < 5)
    )
    return _as(
        table,
        "a Swift/XRT light curve",
        rate="count/s",
        **({} if in_days else {"time": "s", "met": "s"}),
    )


def _is_xrt(table: Table) -> bool:
    found = [meaning(name) for name in table.names[:6]]
    kinds, sides = [own.kind for own in found], [own.sided for own in found]
    is_named = table.names[1:2] and table.names[1].lower().endswith(("+ve", "pos"))
    return (
        bool(is_named) and kinds == ["time"] * 3 + ["flux"] * 3 and sides == [False, True, True] * 2
    )


def apply_conventions(
    table: Table, mapped: Mapping[str, Any], max_chi_square: float | None
) -> Table:
    """Drop what the mission flags as bad, and supply its names, times and units."""
    if table.has("detected") and any(meaning(name).kind == "frequency" for name in table.names):
        return _detections(table)
    # Whoever maps more than a band has some other table, or has seen to its times.
    by_name = isinstance(mapped.get("time"), str) and not mapped["time"].isdigit()
    is_unmapped = by_name or set(mapped) <= {"flux", "flux_err"}
    if is_unmapped and _is_bare_bat(table):
        table = replace(table, names=BAT_DAILY.split())
    if table.has("time", "rate", "error", "data_flag"):
        return _bat(table)
    if table.has("time", "rate", "error", "rdchi_sq"):
        return _asm(table, max_chi_square)
    if is_unmapped and _is_maxi(table):
        return _maxi(table, mapped.get("flux_err"))
    if _is_xrt(table):
        return _xrt(table)
    if table.has("net_rate", "err_rate", "count_rate"):
        return _as(table, "a Chandra light curve")
    return table


def per_exposure(table: Table) -> Table:
    """Counts rise with the exposure, so beside one they are turned into a rate."""
    found = meanings(table.names, table.units)
    exposures = [k for k, name in enumerate(table.names) if _EXPOSURE.fullmatch(letters(name))]
    units = [unit or split_unit(n)[1] for n, unit in zip(table.names, table.units, strict=True)]
    counts = [
        k
        for k, own in enumerate(found)
        if own.kind == "flux" and not own.is_error and _COUNTS.fullmatch(units[k] or own.base)
    ]
    if not (exposures and counts):
        return table
    exposure, columns = exposures[0], list(table.columns)
    seconds = table.numbers(exposure) * (factor(units[exposure] or found[exposure].unit, "s") or 1)
    units, free = list(table.units), range(len(columns))
    for value in counts:
        for k in (value, *candidate_errors(value, table.names, found, free, ())):
            columns[k], units[k] = table.numbers(k) / seconds, "count/s"
    note = remark(table.path, f"the counts are divided by '{table.names[exposure]}'.")
    table = replace(table, columns=columns, units=units).noting(note)
    return table.keeping(seconds > 0, "they have no exposure")
