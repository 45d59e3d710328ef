"""The observations, laid out as the rows that a filter steps through.

Beside the columns that the terms and the timeline define, a row has:

    gap, inverse_gap        since the row before; both 0 at a repeated epoch
    stretch                 the gap over the drivers' step, whose inverse `inverse_gap` then is
    restart, first_spin     a segment begins, and its first measured spin
    has_period, has_flux, has_limit
    spin, spin_per_period   Ω/Ω_ref - 1, and the size of its derivative
    spin_known              1 once the segment has had a period
    flux                    over its reference value
    SERIES_summed           a running sum of that series has a node here
    after_gap               the time since the last timing, on a timing that ends a long gap
    next_NAME               of the next flux that is yet to be read; `next_gap` is NEVER if none is
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spinflux.arrays import Array
from spinflux.compiler.rows import Rows, lay_out
from spinflux.filters.timeline import Timeline, make_timeline
from spinflux.models.scales import flux_reference, sampling
from spinflux.models.terms.base import conditions
from spinflux.observations import SERIES, Observations
from spinflux.star import DAY

# They may change from row to row without changing a linear filter's gain.
MEASURED = ("spin", "flux", "day")
GAP_KINDS = 32  # up to the usual gap, which is then good to 3%
LONG_GAP = 4.0  # usual gaps between timings; a month is long in any case
NEVER = 1e30  # s
FLAT_VARIANCE = 1e30  # of the spin before the first period: a flat prior, to rounding error
# (period, reference period) -> the spin, and the size of its derivative.
SpinOf = Callable[[Array, float], tuple[Array, Array]]


@dataclass(frozen=True, eq=False)
class Schedule:
    timeline: Timeline
    columns: dict[str, Array]
    rows: Rows
    period_reference: float
    flux_reference: float
    first_spin_variance: float
    log_normalization: float  # takes the likelihood to a density in the data's own units

    @property
    def time(self) -> Array:
        return self.timeline.time

    def row(self, n: int) -> dict[str, float]:
        return dict(zip(self.columns, self.rows.scalars[n].tolist(), strict=True))


def make_schedule(
    data: Observations, spin_of: SpinOf, max_step: float, extra: Array, looks_ahead: bool
) -> Schedule:
    line = make_timeline(data, max_step, extra)

    def spread(values: NDArray) -> Array:
        column = np.zeros(len(line.gap))
        column[line.observed] = np.nan_to_num(values)
        return column

    p0, l0, is_limit = data.mean_period or 1.0, flux_reference(data), data.column("is_limit")
    spin, slope = spin_of(data.period, p0)
    step = _coarse(line.gap, data) if looks_ahead else line.gap
    columns = {name: spread(values) for name, values in conditions(data).items()} | {
        "gap": line.gap,
        "inverse_gap": np.divide(1, step, out=np.zeros_like(step), where=step > 0),
        "restart": line.restart.astype(float),
        "spin": spread(spin),
        "spin_per_period": spread(slope * data.has_period),
        "flux": spread(data.flux / l0),
        "has_flux": spread(data.has_flux & ~is_limit),
        "has_period": spread(data.has_period),
    }
    columns |= {"has_limit": spread(is_limit & data.has_flux)} if is_limit.any() else {}
    columns |= _anchors(columns) | line.sums
    if looks_ahead:
        columns |= _next_flux(data, line, columns) | {"stretch": line.gap * columns["inverse_gap"]}
        columns["after_gap"] = _long_gaps(line, columns)
    for series in SERIES:
        if weights := [c for name, c in line.sums.items() if name.startswith(f"{series}_weight")]:
            columns[f"{series}_summed"] = np.sum(weights, axis=0)

    counted = (columns["has_period"] * columns["spin_known"]) > 0
    normalization = -columns["has_flux"].sum() * np.log(np.sqrt(2 * np.pi) * l0)
    normalization += np.log(columns["spin_per_period"][counted] / np.sqrt(2 * np.pi)).sum()
    like_last = counted & (columns["has_flux"] > 0)
    for name in columns.keys() - {*MEASURED, "gap", "inverse_gap"}:
        like_last &= columns[name] == columns[name][-1]
    rows = lay_out(np.column_stack(list(columns.values())), step, like_last)
    return Schedule(line, columns, rows, p0, l0, _wide_enough(columns), float(normalization))


def _coarse(gap: Array, data: Observations) -> Array:
    """The gaps over which the drivers step: so few kinds that their matrices are seldom computed.

    The spin keeps the true gaps. The light curve pins Q down, so its clock may be a little off.
    """
    usual = DAY * 2 ** np.round(np.log2(sampling(data).cadence / DAY))
    return (
        np.where(gap > 0, np.round(np.sqrt(gap / usual) * GAP_KINDS).clip(1), 0) ** 2
        * usual
        / GAP_KINDS**2
    )


def _anchors(columns: dict[str, Array]) -> dict[str, Array]:
    first_spin, known = np.zeros((2, len(columns["gap"])))
    edges = [*np.flatnonzero(columns["restart"]), len(known)]
    for start, stop in itertools.pairwise(edges):
        if len(periods := start + np.flatnonzero(columns["has_period"][start:stop])):
            first_spin[start:stop], known[periods[0] + 1 : stop] = columns["spin"][periods[0]], 1.0
    return {"first_spin": first_spin, "spin_known": known}


def _next_flux(data: Observations, line: Timeline, columns: dict[str, Array]) -> dict[str, Array]:
    order = np.flatnonzero(data.has_flux)[np.argsort(line.observed[data.has_flux])]
    rows, segment = np.arange(len(line.gap)), np.cumsum(line.restart)
    place = np.searchsorted(line.observed[order], rows, side="right").clip(max=len(order) - 1)
    read, centre = line.observed[order][place], line.centres[order][place]
    apart = np.abs(line.time[centre] - line.time + line.gap / 2)
    names = ["flux", "has_flux", *(n for n in columns if n.startswith(("flux_from", "flux_var")))]
    usable = (read > rows) & (segment[read] == segment)
    return {f"next_{name}": columns[name][read] for name in names} | {
        "next_gap": np.where(usable, np.maximum(apart, 1.0), NEVER)
    }


def _long_gaps(line: Timeline, columns: dict[str, Array]) -> Array:
    found, timed = np.zeros(len(line.gap)), np.flatnonzero(columns["has_period"])
    gaps = np.diff(line.time[timed]) * columns["spin_known"][timed[1:]]
    if gaps.any():
        found[timed[1:]] = np.where(
            gaps > min(LONG_GAP * np.median(gaps[gaps > 0]), 30 * DAY), gaps, 0
        )
    return found


def _wide_enough(columns: dict[str, Array]) -> float:
    """A running sum of the spin is subtracted from it, which a flat prior would not survive."""
    if "period_summed" not in columns:
        return FLAT_VARIANCE
    timed = columns["has_period"] > 0
    errors = (columns["period_variance"] * columns["spin_per_period"] ** 2)[timed]
    changes = np.diff(columns["spin"][timed], prepend=columns["spin"][timed][0]) ** 2
    return float(1e7 * (np.median(errors) + np.median(changes)))
