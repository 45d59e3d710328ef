"""A table's periods, checked for being those of one pulsar."""

import numpy as np

from spinflux.arrays import Array
from spinflux.reading.formats.table import Column
from spinflux.reading.roles.columns import CGS, SERIES, Choice, choose, mapping
from spinflux.reading.values.measurements import Quantity, Values, read_values
from spinflux.units import factor

SUSPECT_JUMP, IMPOSSIBLE_JUMP = 1.2, 10.0  # ratios of neighbouring periods


def _periods(spin: Quantity, time: Array) -> Values:
    column, kind = spin.column, spin.role
    if not spin.unit:
        if wrong := spin.options.units.keys() & set(SERIES["spin"]) - {kind}:
            raise spin.table.refusal(f"it holds a {kind}, not a {wrong.pop()}. Mend `units`.")
        spin.table.note(f"{column} is taken to be in {CGS[kind]}.")
    values, errors, *_ = found = read_values(spin, spin.unit or CGS[kind], CGS[kind], time)
    column.require(
        ~(values <= 0), f"the {kind} {{}} is not positive. Correct it or leave it blank."
    )
    column.require(
        ~(errors > values),
        f"the {kind} {{}} is smaller than its error. Check that the header lines up with the "
        "cells, and the units of both; or set `columns` and `units`.",
    )
    if kind == "frequency":
        found = found._replace(values=1 / values, errors=errors / values**2)
        usable = np.isnan(values) | (np.isfinite(found.errors) & (found.errors > 0))
        column.require(usable, "{} is no pulsar's frequency. Correct it.")
    return found


def _check_steady(column: Column, periods: Array, errors: Array, time: Array) -> None:
    if np.nanmax(periods, initial=0) < SUSPECT_JUMP * np.nanmin(periods, initial=np.inf):
        return
    table, rows = column.table, np.flatnonzero(~np.isnan(periods))
    rows = rows[np.argsort(time[rows], kind="stable")]
    jumps = np.diff(np.log(periods[rows]))
    is_real = np.abs(np.diff(periods[rows])) > 5 * np.hypot(errors[rows[1:]], errors[rows[:-1]])
    jumps[~is_real | (np.abs(jumps) < np.log(SUSPECT_JUMP))] = 0
    if len(rows) < 3 or not jumps.any():
        return
    worst = np.argmax(np.abs(jumps))
    before, after = rows[worst : worst + 2]
    jump = f"the period jumps from {periods[before]:.6g} s to {periods[after]:.6g} s"
    is_erratic = min(np.sum(jumps > 0), np.sum(jumps < 0)) >= max(2, len(rows) / 6)
    if is_erratic or abs(jumps[worst]) > np.log(IMPOSSIBLE_JUMP):
        cure = "Check that the column holds the spin of one star, in one unit."
        raise column.fault(after, f"{jump}, as no pulsar's does. {cure}")
    cure = "Check for a harmonic, a slip or a second star."
    table.warn(f"{jump}, on {table.place} {table.places[after]}. {cure}")


def _check_inverse(spin: Quantity, periods: Array, column: Column) -> None:
    """Of a table's periods and frequencies, one may be the orbit's or in another unit."""
    frequency = Quantity(Choice("frequency", column), spin.options)
    hertz, values = factor(frequency.unit or "Hz", "Hz"), column.numbers_or_none()
    if hertz and values is not None and not frequency.log:
        column.require(
            ~((values > 0) & (np.abs(values * hertz * periods - 1) > 0.1)),
            f"{{}} is not the inverse of {spin.column}. Give their `units`, or choose one, as in "
            f"{mapping('period', spin.column)}.",
        )


def read_spin(spin: Quantity, time: Array) -> Values:
    found = _periods(spin, time)
    is_open = spin.role == "period" and "period" not in spin.options.columns
    if is_open and (frequencies := spin.table.of_kind("frequency")):
        _check_inverse(spin, found.values, frequencies[0])
    blank = np.isnan(found.values)
    if is_open and blank.any() and (other := choose(spin.table, ["frequency"], spin.options)):
        # Some rows may give a period and others a frequency.
        filling = _periods(Quantity(other, spin.options), time)
        values, errors = np.where(blank, filling[:2], found[:2])
        found = Values(values, errors, None, found.is_guessed or filling.is_guessed)
    _check_steady(spin.column, found.values, found.errors, time)
    return found
