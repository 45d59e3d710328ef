"""Whether measured spin-up rates keep to two levels, and stay at each for a while."""

from typing import NamedTuple

import numpy as np

from spinflux.arrays import Array

FEWEST, FEWEST_AT_A_LEVEL = 40, 8
# The share of the variance that the split explains. One Gaussian gives 2/π, and a flat spread 3/4.
SPLIT = 0.76
LAGS = (1, 2, 4, 8)  # timings over which a rate is taken


class Levels(NamedTuple):
    upper: float
    lower: float


def _split(rates: Array) -> tuple[float, float]:
    """The best threshold between spin-up and spin-down, and how clearly it parts them."""
    ordered = np.sort(rates)
    below = np.arange(1, len(rates))
    between = np.cumsum(ordered - ordered.mean())[:-1] ** 2 / (below * (len(rates) - below))
    best = FEWEST_AT_A_LEVEL + int(np.argmax(between[FEWEST_AT_A_LEVEL:-FEWEST_AT_A_LEVEL]))
    return float(ordered[best : best + 2].mean()), float(between[best] / rates.var())


def two_levels(time: Array, frequency: Array, must_be_clear: bool) -> Levels | None:
    """Unless the split must be clear, any lasting spin-up and spin-down will do."""
    time, first = np.unique(time, return_index=True)
    for lag in (lag for lag in LAGS if len(time) > FEWEST * lag):
        rates = np.diff(frequency[first][::lag]) / np.diff(time[::lag])
        rates = rates.clip(*np.quantile(rates, [0.005, 0.995]))
        if np.ptp(rates) == 0:
            return None
        threshold, clarity = _split(rates)
        is_up = rates > threshold
        levels = Levels(float(np.median(rates[is_up])), float(np.median(rates[~is_up])))
        lasts = np.mean(np.diff(is_up)) < np.mean(is_up) * np.mean(~is_up)  # half what chance gives
        if (clarity > SPLIT or not must_be_clear) and lasts and levels.lower < 0 < levels.upper:
            return levels
    return None
