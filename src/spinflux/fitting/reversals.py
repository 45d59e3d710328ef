"""The group `switching` of a result: the state's probability through time, and the reversals."""

import numpy as np
import xarray as xr

from spinflux.arrays import Array
from spinflux.filters.likelihood import Likelihood
from spinflux.filters.states import LEVELS, ROW_VECTORS, Draws, regimes
from spinflux.star import DAY

MOST_DRAWS, FEWEST_DRAWS = 128, 8
# From below the first to above the second, the chain has more likely than not flipped between.
SETTLED = (0.25, 0.75)


def _reversals(time: Array, up: Array, rise: Array, fall: Array) -> list[tuple[bool, float, Array]]:
    """Each one's direction, its probability, and the quantiles of its time."""
    settled = np.flatnonzero((up < SETTLED[0]) | (up > SETTLED[1]))
    stays = (
        np.split(settled, np.flatnonzero(np.diff(up[settled] > 0.5)) + 1) if len(settled) else []
    )
    surest = [rows[np.argmax(np.abs(up[rows] - 0.5))] for rows in stays]
    found = []
    for before, after, earlier, later in zip(surest, surest[1:], stays, stays[1:], strict=False):
        # Far from the crossing, a flip would be half of a brief excursion, and not this reversal.
        reach = 2 * (later[0] - earlier[-1]) + 2
        first, last = max(before, earlier[-1] - reach), min(after, later[0] + reach)
        is_rise = bool(up[after] > 0.5)
        mass = np.append(0.0, np.cumsum((rise if is_rise else fall)[first + 1 : last + 1]))
        dates = np.interp(np.array(LEVELS) * mass[-1], mass, time[first : last + 1])
        found.append((is_rise, abs(up[after] - up[before]), dates))
    return found


def switching_group(
    likelihood: Likelihood, posterior: Draws, log_bayes_factor: float
) -> xr.Dataset:
    schedule = likelihood.schedule
    count = int(np.clip(ROW_VECTORS // len(schedule.time), FEWEST_DRAWS, MOST_DRAWS))
    up, rise, fall = (
        v.mean(axis=1) for v in regimes(likelihood, posterior.select(slice(count)), schedule)
    )
    found = _reversals(schedule.time, up, rise, fall)
    is_rise, chances, dates = ([one[k] for one in found] for k in range(3))
    group = xr.Dataset(
        {
            "probability_up": ("epoch", up),
            "reversal_time": (
                ("reversal", "level"),
                np.array(dates).reshape(-1, len(LEVELS)),
                {"units": "s"},
            ),
            "reversal_is_rise": ("reversal", np.array(is_rise, dtype=int)),
            "reversal_probability": ("reversal", np.array(chances, dtype=float)),
            "log_bayes_factor": log_bayes_factor,
        },
        {"time": ("epoch", schedule.time, {"units": "s"}), "level": list(LEVELS)},
    )
    return group.assign_coords(mjd=group.time / DAY) if likelihood.observations.dated else group
