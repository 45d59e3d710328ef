"""Run a filter in NumPy, keep every step, and smooth backwards (Rauch, Tung & Striebel 1965).

The state carries a frozen copy of itself from the row before. The filter's own updates then give
the joint distribution of neighbouring rows, whatever the torque law, and the backward pass needs
nothing else.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from spinflux.arrays import Array, Matrix, Value
from spinflux.filters.base import Filter, embed
from spinflux.filters.belief import Belief
from spinflux.filters.schedule import Epoch, Schedule
from spinflux.filters.steps import exact_step, halvings

CHUNK = 256  # rows whose step matrices are computed together


class Moments(NamedTuple):
    mean: Array  # (row, parameter vector, state)
    cov: Array


class Track(NamedTuple):
    filtered: Moments
    smoothed: Moments
    # Whitened, on (row, parameter vector); NaN where nothing was measured or foretold.
    period_innovation: Array
    flux_innovation: Array


def step_matrices(kalman: Filter, gaps: Array) -> Iterator[tuple[Matrix, Matrix]]:
    """The transition and the noise of each row in turn."""
    fastest = max(np.max(-row[i]) for i, row in enumerate(kalman.system.drift))
    for chunk in np.array_split(gaps, -(-len(gaps) // CHUNK)):
        distinct, kinds = np.unique(chunk, return_inverse=True)
        lengths = distinct[:, None] if np.ndim(kalman.values["gamma_q"]) else distinct
        step = exact_step(kalman.system, lengths, halvings(fastest, distinct[-1]))
        transition, noise = kalman.matrices(step)
        for kind in kinds:
            yield _pick(transition, kind), _pick(noise, kind)


def _pick(matrix: Matrix, kind: int) -> Matrix:
    return [[e[kind] if isinstance(e, np.ndarray) else e for e in row] for row in matrix]


def as_array(matrix: Matrix, count: int) -> Array:
    array = np.empty((count, len(matrix), len(matrix[0])))
    for i, row in enumerate(matrix):
        for j, entry in enumerate(row):
            array[:, i, j] = entry
    return array


def _with_copy(belief: Belief, size: int, kept: int) -> Belief:
    order = [*range(size), *range(kept)]
    cov = [[belief.cov[i][j] for j in order] for i in order]
    return Belief([belief.mean[i] for i in order], cov, belief.notes)


def track(kalman: Filter, schedule: Schedule, count: int) -> Track:
    """`count` is the number of parameter vectors that the filter was made with."""
    size, kept, rows = len(kalman.system.drift), kalman.kept, len(schedule.time)
    both = [*range(kept), *range(size, size + kept)]
    mean, cov = np.empty((rows, count, 2 * kept)), np.empty((rows, count, 2 * kept, 2 * kept))
    period, flux = np.full((2, rows, count), np.nan)
    belief = kalman.start()
    for n, (transition, noise) in enumerate(step_matrices(kalman, schedule.columns.gap)):
        epoch = Epoch(*schedule.epochs[n].tolist())
        belief = _with_copy(belief, size, kept)
        belief.notes["determinant"] = 1.0  # not needed here, and it would overflow
        widened = embed(transition, size + kept)
        for i in range(size, size + kept):
            widened[i][i] = 1.0
        belief.predict(widened, embed(noise, size + kept))
        if epoch.has_flux:
            flux[n] = kalman.observe_flux(belief, epoch)
        kalman.advance(belief, transition, noise, epoch)
        if epoch.has_period:
            innovation: Value = kalman.observe_period(belief, epoch)
            period[n] = innovation if epoch.spin_known else np.nan
        mean[n] = as_array([[belief.mean[i] for i in both]], count)[:, 0]
        cov[n] = as_array([[belief.cov[i][j] for j in both] for i in both], count)
    filtered = Moments(mean[..., :kept], cov[..., :kept, :kept])
    return Track(filtered, _smooth(mean, cov, kept), period, flux)


def _smooth(mean: Array, cov: Array, kept: int) -> Moments:
    now, before = slice(None, kept), slice(kept, None)
    smooth = Moments(mean[..., now].copy(), cov[..., now, now].copy())
    ridge = 1e-12 * np.eye(kept)
    for n in range(len(mean) - 1, 0, -1):
        present = cov[n, :, now, now]
        # The states differ by many decades, and one with no noise is known exactly.
        scale = np.sqrt(np.maximum(np.diagonal(present, axis1=1, axis2=2), 1e-100))[..., None]
        correlation = present / scale / scale.swapaxes(1, 2) + ridge
        gain = (np.linalg.solve(correlation, cov[n, :, now, before] / scale) / scale).swapaxes(1, 2)
        miss = smooth.mean[n] - mean[n, :, now]
        smooth.mean[n - 1] = mean[n, :, before] + (gain @ miss[..., None])[..., 0]
        learnt = gain @ (present - smooth.cov[n]) @ gain.swapaxes(1, 2)
        smooth.cov[n - 1] = cov[n, :, before, before] - learnt
    return smooth
