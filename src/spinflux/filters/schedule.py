"""The observations, laid out as the rows that a filter steps through."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spinflux.arrays import Array, Value
from spinflux.observations import Observations

SHARED_GAPS = 255  # step matrices kept for reuse; they fit in the second-level cache


class Epoch(NamedTuple):
    """One row. The spin is Ω/Ω_ref - 1, and the flux is over its reference value."""

    gap: Value
    inverse_gap: Value  # 0 at a repeated epoch
    spin: Value
    spin_variance: Value
    spin_per_period: Value
    flux: Value
    flux_variance: Value
    has_flux: Value
    has_period: Value
    spin_known: Value  # 1 once a period has been measured at an earlier row


@dataclass(frozen=True, eq=False)
class Schedule:
    time: Array
    epochs: Array  # (row, field of Epoch)
    observed: NDArray[np.intp]  # the row of each observation
    slots: NDArray[np.int64]  # where each row's step matrices are kept; slot 0 is not shared
    fresh: NDArray[np.bool_]  # whether the row must compute them
    steady_from: int  # from this row on, only the measured values differ
    period_reference: float
    flux_reference: float
    first_spin: float
    log_normalization: float  # takes the likelihood to a density in the data's own units

    @property
    def columns(self) -> Epoch:
        return Epoch(*self.epochs.T)


def default_max_step(time: Array) -> float:
    """Bridge the gaps that are well above the usual one, without tripling the work."""
    gaps = np.diff(np.unique(time))
    if gaps.size == 0:
        return np.inf
    return float(max(1.5 * np.median(gaps), gaps.sum() / max(2 * gaps.size, 256)))


def make_schedule(
    observations: Observations, linearized: bool, max_step: float, future: Array | None = None
) -> Schedule:
    """Gaps above `max_step` get unobserved rows inside them; `future` adds such rows at the end."""
    known = observations.time if future is None else np.concatenate([observations.time, future])
    gaps = np.diff(known, prepend=known[0])
    pieces = np.maximum(np.ceil(gaps / max_step), 1).astype(int)
    gap = np.repeat(gaps / pieces, pieces)
    ends = np.cumsum(pieces) - 1
    time = np.repeat(known, pieces) - gap * (np.repeat(ends, pieces) - np.arange(len(gap)))
    observed = ends[: len(observations)]

    def spread(values: NDArray) -> Array:
        column = np.zeros(len(gap))
        column[observed] = np.nan_to_num(values)
        return column

    period, has_period = observations.period, observations.has_period
    p0 = observations.mean_period or 1.0
    l0 = flux_reference(observations)
    if linearized:
        spin, slope = (p0 - period) / p0, np.full(len(period), 1 / p0)
    else:
        spin, slope = (p0 - period) / period, p0 / period**2
    counted = np.count_nonzero(observations.has_flux)
    normalization = -counted * np.log(np.sqrt(2 * np.pi) * l0)
    normalization += np.log(slope[has_period][1:] / np.sqrt(2 * np.pi)).sum()
    periods = spread(has_period)
    epoch = Epoch(
        gap=gap,
        inverse_gap=np.divide(1, gap, out=np.zeros_like(gap), where=gap > 0),
        spin=spread(spin),
        spin_variance=spread((observations.period_err * slope) ** 2),
        spin_per_period=spread(slope),
        flux=spread(observations.flux / l0),
        flux_variance=spread((observations.flux_err / l0) ** 2),
        has_flux=spread(observations.has_flux),
        has_period=periods,
        spin_known=(np.cumsum(periods) - periods > 0).astype(float),
    )
    slots, fresh = _share_gaps(gap)
    return Schedule(
        time,
        np.column_stack(epoch),
        observed,
        slots,
        fresh,
        steady_from=_steady_from(epoch, slots) if linearized else len(gap),
        period_reference=p0,
        flux_reference=l0,
        first_spin=float(spin[has_period][0]) if has_period.any() else 0.0,
        log_normalization=float(normalization),
    )


def flux_reference(observations: Observations) -> float:
    """The mean flux; for a source too faint for that to be positive, the typical error."""
    mean = observations.mean_flux
    if mean is None:
        return 1.0
    return mean if mean > 0 else float(np.median(observations.flux_err[observations.has_flux]))


def _steady_from(epoch: Epoch, slots: NDArray[np.int64]) -> int:
    steady = (slots > 0) & (epoch.has_flux * epoch.has_period * epoch.spin_known > 0)
    for column in (slots, epoch.spin_variance, epoch.flux_variance):
        steady &= column == column[-1]
    return int(np.flatnonzero(~steady)[-1]) + 1


def _share_gaps(gap: Array) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    # Gaps that differ only by the rounding of their times count as equal.
    mantissa, exponent = np.frexp(gap)
    _, first, kind, counts = np.unique(
        np.ldexp(np.round(mantissa, 12), exponent),
        return_index=True,
        return_inverse=True,
        return_counts=True,
    )
    commonest = np.argsort(-counts, kind="stable")[:SHARED_GAPS]
    commonest = commonest[counts[commonest] > 1]
    slot_of_kind = np.zeros(len(counts), dtype=np.int64)
    slot_of_kind[commonest] = np.arange(1, len(commonest) + 1)
    slots = slot_of_kind[kind]
    fresh = slots == 0
    fresh[first] = True
    return slots, fresh
