"""Reweigh the modes that nested sampling found, by adaptive importance sampling.

A nested run of affordable length finds the modes but weighs them noisily. A Gaussian mixture is
fitted to its samples, drawn from, and refitted to the weighted draws a few times. The result
comes from fresh draws alone, so its evidence is unbiased and its error is known.
"""

from typing import NamedTuple

import numpy as np

from spinflux.arrays import Array
from spinflux.inference.mixture import Mixture, improve, seed_mixture
from spinflux.inference.nested import Progress, WeightedSamples
from spinflux.inference.settings import SamplerSettings
from spinflux.inference.target import Target

COMPONENTS_PER_DIMENSION = 7
TRAINING_POINTS = 12000
FEWEST_ROUNDS, MOST_ROUNDS = 3, 12
GOOD_EFFICIENCY = 0.2
FINAL_BATCHES = 12


class _Frame(NamedTuple):
    """The unit cube, whitened so that a narrow ridge costs no precision."""

    centre: Array
    root: Array

    def from_cube(self, cube: Array) -> Array:
        return np.linalg.solve(self.root, (cube - self.centre).T).T


class _Draws(NamedTuple):
    points: Array
    cube: Array
    log_likelihood: Array
    log_weight: Array


def resample(weight: Array, count: int, rng: np.random.Generator) -> np.ndarray:
    """Indices by systematic resampling, which adds the least noise."""
    edges = np.cumsum(weight)
    return np.searchsorted(edges, (rng.random() + np.arange(count)) / count * edges[-1])


def _normalized(log_weight: Array) -> Array:
    weight = np.exp(log_weight - log_weight.max())
    return weight / weight.sum()


def _thinned(points: Array, weight: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    kept, copies = np.unique(resample(weight, TRAINING_POINTS, rng), return_counts=True)
    return points[kept], copies / TRAINING_POINTS


def _draw(
    target: Target, mixture: Mixture, frame: _Frame, count: int, rng: np.random.Generator
) -> _Draws:
    proposal = mixture.broadened()
    points = proposal.draw(count, rng)
    cube = frame.centre + points @ frame.root.T
    log_proposal = proposal.log_density(points) - np.log(frame.root.diagonal()).sum()
    log_l = target(cube)
    return _Draws(points, cube, log_l, log_l - log_proposal)


def _joined(batches: list[_Draws]) -> _Draws:
    return _Draws(*(np.concatenate(column) for column in zip(*batches, strict=True)))


def refine(
    target: Target,
    nested: WeightedSamples,
    settings: SamplerSettings,
    rng: np.random.Generator,
    progress: Progress,
) -> WeightedSamples:
    # Flattened weights make the first mixture wider than the posterior, and better populated.
    flattened = nested.weight**0.7
    cube, weight = _thinned(nested.cube, flattened / flattened.sum(), rng)
    cov = np.atleast_2d(np.cov(cube.T, aweights=weight, bias=True))
    cov += np.diag(1e-10 * cov.diagonal() + 1e-24)
    frame = _Frame(weight @ cube, np.linalg.cholesky(cov))
    points = frame.from_cube(cube)
    mixture = seed_mixture(points, weight, COMPONENTS_PER_DIMENSION * target.dimensions, rng)
    mixture = improve(mixture, points, weight, 25)

    batch, history = 2 * settings.effective_samples, []
    for done in range(1, MOST_ROUNDS + 1):
        draws = _draw(target, mixture, frame, batch, rng)
        history.append(draws)
        efficiency = 1 / np.sum(_normalized(draws.log_weight) ** 2) / batch
        progress(f"importance sampling, efficiency {efficiency:.0%}", target.calls)
        recent = _joined(history[-3:])
        # Clipping the heaviest weights (Ionides 2008) keeps one draw from taking a component.
        weight = _normalized(recent.log_weight)
        weight = np.minimum(weight, np.sort(weight)[-int(np.sqrt(len(weight)) / 4) - 1] + 1e-300)
        mixture = improve(mixture, *_thinned(recent.points, weight / weight.sum(), rng), 12)
        adapted = done >= FEWEST_ROUNDS and efficiency > GOOD_EFFICIENCY
        if adapted or efficiency > 2 * GOOD_EFFICIENCY or target.calls >= settings.max_calls:
            break

    history = []
    for _ in range(FINAL_BATCHES):
        history.append(_draw(target, mixture, frame, batch, rng))
        draws = _joined(history)
        weight = _normalized(draws.log_weight)
        effective = 1 / np.sum(weight**2)
        progress(f"importance sampling, {effective:.0f} effective samples", target.calls)
        if effective >= settings.effective_samples or target.calls >= settings.max_calls:
            break
    top = draws.log_weight.max()
    return WeightedSamples(
        draws.cube,
        draws.log_likelihood,
        weight,
        log_evidence=float(top + np.log(np.mean(np.exp(draws.log_weight - top)))),
        log_evidence_err=float(np.sqrt(max(1 / effective - 1 / len(weight), 0.0))),
    )
