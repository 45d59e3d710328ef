"""Climb from the best samples to the likelihood's peak within the priors."""

import numpy as np

from spinflux.arrays import Array
from spinflux.inference.target import Target

POPULATION = 64
GENERATIONS = 150
PATIENCE = 100_000  # in generations times rows, which shortens the search on a long history
TOLERANCE = 1e-3  # in ln L


def find_peak(
    target: Target, cube: Array, log_l: Array, rng: np.random.Generator
) -> tuple[Array, float]:
    """Differential evolution, which moves its whole population in one call of the filter."""
    best = np.argsort(log_l, kind="stable")[-POPULATION:]
    points = cube[best]
    values = target(points)  # some of those that are given are rough
    for _ in range(min(GENERATIONS, max(PATIENCE // target.rows, GENERATIONS // 5))):
        if values.max() - np.median(values) < TOLERANCE:
            break
        leaders = rng.choice(np.argsort(values, kind="stable")[-8:], len(points))
        first, second = rng.integers(len(points), size=(2, len(points)))
        stride = rng.uniform(0.4, 1.0, (len(points), 1))
        trial = points + stride * (points[leaders] - points + points[first] - points[second])
        trial = np.clip(trial, 0.5 * points, 0.5 * (1 + points))  # halfway to an edge at most
        trial_values = target(trial)
        better = trial_values > values
        points[better], values[better] = trial[better], trial_values[better]
    return points[np.argmax(values)], float(values.max())
