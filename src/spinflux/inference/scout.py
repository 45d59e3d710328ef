"""A search for the highest peak that does not share nested sampling's blind spot.

Nested sampling can lose a narrow mode to a broad and much lower one, and cannot tell that it has.
Here each tribe of a differential evolution is confined to one slab of one parameter's prior, so
that the broad mode cannot draw them all in.
"""

from collections.abc import Sequence

import numpy as np

from spinflux.inference.settings import SamplerSettings
from spinflux.inference.target import Target

MEMBERS, LEADERS, CROSSOVER = 24, 6, 0.95
# The search grows with the sampler, and costs about a fifth of it for each parameter.
LIVE_POINTS_PER_SLAB, GENERATIONS_PER_WALK_STEP = 16, 4


def scout(
    target: Target, axes: Sequence[int], settings: SamplerSettings, rng: np.random.Generator
) -> float:
    """The highest ln L found, with slabs cut along each of the unit cube's `axes` in turn."""
    slabs = settings.live_points // LIVE_POINTS_PER_SLAB
    tribes = np.arange(len(axes) * slabs)[:, None]
    cut = np.repeat(np.eye(target.dimensions)[list(axes)], slabs, axis=0)[:, None]
    low = cut * (tribes[..., None] % slabs) / slabs
    high = np.where(cut, low + 1 / slabs, 1.0)

    shape = (len(tribes), MEMBERS)
    points = rng.uniform(low, high, (*shape, target.dimensions))
    values = target(points.reshape(-1, target.dimensions)).reshape(shape)
    for _ in range(GENERATIONS_PER_WALK_STEP * settings.walk_steps):
        ranked = np.argsort(values, axis=1, kind="stable")
        leaders = ranked[tribes, rng.integers(-LEADERS, 0, shape)]
        first = rng.integers(MEMBERS, size=shape)
        second = (first + rng.integers(1, MEMBERS, shape)) % MEMBERS
        step = points[tribes, leaders] - points + points[tribes, first] - points[tribes, second]
        step *= rng.uniform(0.4, 1.0, (*shape, 1)) * (rng.random(points.shape) < CROSSOVER)
        trial = np.clip(points + step, (low + points) / 2, (high + points) / 2)
        trial_values = target(trial.reshape(-1, target.dimensions)).reshape(shape)
        better = trial_values > values
        points[better], values[better] = trial[better], trial_values[better]
    return float(values.max())
