"""The conventions of the monitors' own files, recognized from their content."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from spinflux.reading.table import Table, is_number
from spinflux.star import DAY

SWIFT_EPOCH = 51910.00074287  # MJD
MAXI_BANDS = ("2-20", "2-4", "4-10", "10-20")
MAXI_LAUNCH = 55000.0


def _with(table: Table, note: str, **units: str) -> Table:
    """Supply the units that the file leaves out."""
    pairs = zip(table.names, table.units, strict=True)
    filled = [own or units.get(name.lower(), "") for name, own in pairs]
    return replace(table, units=filled, notes=(*table.notes, f"{table.path}: {note}"))


def _gbm(table: Table) -> Table:
    flags = table.columns[table.index("detected")]
    detected = np.array([str(flag).lower() in ("1", "1.0", "true", "t", "y") for flag in flags])
    table = table.keeping(detected, "no pulsation was detected")
    units = dict.fromkeys(("amplitude", "ampsig", "amplitude_error"), "keV/cm2/s")
    return _with(table, "read as a Fermi GBM spin history.", **units)


def _bat(table: Table) -> Table:
    table = table.keeping(table.named("data_flag") == 0, "DATA_FLAG is not 0")
    table = table.keeping(table.named("error") > 0, "the error is blank or not positive")
    time = table.named("time")
    if (time > 1e6).any():
        mjd, note = SWIFT_EPOCH + time / DAY, "read as a Swift/BAT orbit light curve."
    else:
        mjd, note = time + 0.5, "read as a Swift/BAT daily light curve; times moved to mid-day."
    order = [table.index("rate"), table.index("error")]
    table = replace(
        table,
        names=["MJD", "RATE", "ERROR"],
        units=["mjd", "count/cm2/s", "count/cm2/s"],
        unmatched_units=None,
        columns=[mjd, *(table.columns[k] for k in order)],
    )
    return _with(table, note)


def _is_maxi(table: Table) -> bool:
    if table.names != list("123456789") or not is_number(first := table.columns[0][0]):
        return False
    return MAXI_LAUNCH < float(first.replace(",", ".").lower().replace("d", "e")) < 1e5


def _maxi(table: Table, error_column: Any) -> Table:
    names = ["MJD", "RATE", "ERROR"]
    names += [f"{what}_{band}" for band in MAXI_BANDS[1:] for what in ("RATE", "ERROR")]
    table = replace(table, names=names, units=["mjd"] + ["ph/cm2/s"] * 8)
    column = error_column - 1 if error_column in range(1, 10) else table.index("error")
    table = table.keeping(table.numbers(column) != 0, "the error is zero")
    return _with(table, "read as a MAXI light curve, whose first band is 2-20 keV.")


def _asm(table: Table, max_chi_square: float | None) -> Table:
    table = table.keeping(table.named("error") > 0, "the error is blank or not positive")
    chi_square, note = table.named("rdchi_sq"), "read as an RXTE ASM light curve."
    if max_chi_square is not None:
        table = table.keeping(~(chi_square > max_chi_square), f"RDCHI_SQ > {max_chi_square:g}")
    elif poor := np.count_nonzero(chi_square > 1.5):
        note += f" {poor} rows have RDCHI_SQ above 1.5; `max_chi_square: 1.5` leaves them out."
    return _with(table, note, time="d", rate="count/s")


def apply_conventions(
    table: Table, mapped: Mapping[str, Any], max_chi_square: float | None
) -> Table:
    """Drop what the mission flags as bad, and supply its names, times and units."""
    if table.has("detected") and any(name.lower().startswith("freq") for name in table.names):
        return _gbm(table)
    if table.has("time", "rate", "error", "data_flag"):
        return _bat(table)
    if table.has("time", "rate", "error", "rdchi_sq"):
        return _asm(table, max_chi_square)
    # Whoever maps more than a band has some other table of nine columns.
    if set(mapped) <= {"flux", "flux_err"} and _is_maxi(table):
        return _maxi(table, mapped.get("flux_err"))
    return table
