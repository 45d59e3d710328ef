"""A table's periods, checked for being those of one pulsar."""

import numpy as np

from spinflux.arrays import Array
from spinflux.notes import NOT_BARYCENTRIC
from spinflux.reading.epochs.times import Times
from spinflux.reading.roles.columns import CGS, SERIES, Choice, choose, mapping
from spinflux.reading.values.measurements import Measurement
from spinflux.reading.values.yearly import yearly_amplitude
from spinflux.units import factor

SUSPECT_JUMP, IMPOSSIBLE_JUMP = 1.2, 10.0  # ratios of neighbouring periods


def _periods(choice: Choice, time: Array) -> Measurement:
    spin, column, kind = Measurement(choice), choice.value, choice.role
    if not spin.unit:
        if wrong := spin.options.units.keys() & set(SERIES["spin"]) - {kind}:
            raise spin.table.refusal(f"it holds a {kind}, not a {wrong.pop()}. Mend `units`.")
        spin.table.note(f"{column} is taken to be in {CGS[kind]}.")
    spin.read(spin.unit or CGS[kind], CGS[kind], time)
    values, errors, cell = spin.values, spin.errors, f"the {kind} {{}}"
    column.require(~(values <= 0), f"{cell} is not positive. Correct it or leave it blank.")
    cure = "Check that the header lines up with the cells, or set `columns` and `units`"
    column.require(~(errors > values), f"{cell} is smaller than its error. {cure}.")
    if kind == "frequency":
        spin.values, spin.errors = 1 / values, errors / values**2
        usable = np.isnan(values) | (np.isfinite(spin.errors) & (spin.errors > 0))
        column.require(usable, "{} is no pulsar's frequency. Correct it.")
    return spin


def _check_steady(spin: Measurement, time: Array) -> None:
    table, periods, errors = spin.table, spin.values, spin.errors
    if np.nanmax(periods, initial=0) < SUSPECT_JUMP * np.nanmin(periods, initial=np.inf):
        return
    rows = np.flatnonzero(~np.isnan(periods))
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
        raise spin.column.fault(after, f"{jump}, as no pulsar's does. {cure}")
    cure = "Check for a harmonic, a slip or a second star."
    table.warn(f"{jump}, on {table.place} {table.places[after]}. {cure}")


def _heed_frequencies(spin: Measurement, time: Array) -> None:
    """Beside periods, they may be the orbit's or in another unit, or fill the blank rows."""
    for column in spin.table.of_kind("frequency")[:1]:
        frequency, values = Measurement(Choice("frequency", column)), column.numbers_or_none()
        hertz = factor(frequency.unit or "Hz", "Hz")
        if hertz and values is not None and not frequency.log:
            differs = (values > 0) & (np.abs(values * hertz * spin.values - 1) > 0.1)
            cure = f"Give their `units`, or choose one, as in {mapping('period', spin.column)}."
            column.require(~differs, f"{{}} is not the inverse of {spin.column}. {cure}")
    if (blank := np.isnan(spin.values)).any() and (choice := choose(spin.table, ["frequency"])):
        other = _periods(choice, time)
        spin.values = np.where(blank, other.values, spin.values)
        spin.errors = np.where(blank, other.errors, spin.errors)
        spin.is_guessed |= other.is_guessed


def read_spin(choice: Choice, times: Times) -> Measurement:
    spin = _periods(choice, times.time)
    if spin.role == "period" and "period" not in spin.table.mapped:
        _heed_frequencies(spin, times.time)
    _check_steady(spin, times.time)
    if times.dated and (shift := yearly_amplitude(times.time, spin.values)):
        spin.table.note(
            f"the spin swings by {shift:.1g} of itself once a year, as the Earth's motion would "
            "make it, so it seems not to be barycentric. That passes for torque. Correct the "
            "events to the barycentre, and measure it again.",
            NOT_BARYCENTRIC,
        )
    return spin
