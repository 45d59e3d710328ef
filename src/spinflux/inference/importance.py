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
DRAWS_PER_DIMENSION = 600  # in a round, at least; fewer cannot train that many components
TRAINING_POINTS = 12000
FEWEST_ROUNDS, MOST_ROUNDS = 3, 12
GOOD_EFFICIENCY = 0.2
FINAL_BATCHES = 12
ATTEMPTS, ENOUGH = 3, 0.4  # start the final draws again, below this share of the samples asked for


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


def _first_mixture(nested: WeightedSamples, rng: np.random.Generator) -> tuple[Mixture, _Frame]:
    # Flattened weights make it wider than the posterior, and better populated.
    flattened = nested.weight**0.7
    cube, weight = _thinned(nested.cube, flattened / flattened.sum(), rng)
    cov = np.atleast_2d(np.cov(cube.T, aweights=weight, bias=True))
    cov += np.diag(1e-10 * cov.diagonal() + 1e-24)
    frame = _Frame(weight @ cube, np.linalg.cholesky(cov))
    points = frame.from_cube(cube)
    mixture = seed_mixture(points, weight, COMPONENTS_PER_DIMENSION * cube.shape[1], rng)
    return improve(mixture, points, weight, 25), frame


def _refitted(mixture: Mixture, draws: _Draws, rng: np.random.Generator) -> Mixture:
    # Clipping the heaviest weights (Ionides 2008) keeps one draw from taking a component.
    weight = _normalized(draws.log_weight)
    weight = np.minimum(weight, np.sort(weight)[-int(np.sqrt(len(weight)) / 4) - 1] + 1e-300)
    return improve(mixture, *_thinned(draws.points, weight / weight.sum(), rng), 12)


def _weighted(draws: _Draws) -> WeightedSamples:
    weight, top = _normalized(draws.log_weight), draws.log_weight.max()
    return WeightedSamples(
        draws.cube,
        draws.log_likelihood,
        weight,
        log_evidence=float(top + np.log(np.mean(np.exp(draws.log_weight - top)))),
        log_evidence_err=float(np.sqrt(max(float(weight @ weight) - 1 / len(weight), 0.0))),
    )


def refine(
    target: Target,
    nested: WeightedSamples,
    settings: SamplerSettings,
    rng: np.random.Generator,
    progress: Progress,
) -> WeightedSamples:
    mixture, frame = _first_mixture(nested, rng)
    batch = max(2 * settings.effective_samples, DRAWS_PER_DIMENSION * target.dimensions)
    history = []
    for done in range(1, MOST_ROUNDS + 1):
        history.append(_draw(target, mixture, frame, batch, rng))
        efficiency = _weighted(history[-1]).effective_size / batch
        progress(f"importance sampling, efficiency {efficiency:.0%}", target.calls)
        mixture = _refitted(mixture, _joined(history[-3:]), rng)
        adapted = done >= FEWEST_ROUNDS and efficiency > GOOD_EFFICIENCY
        if adapted or efficiency > 2 * GOOD_EFFICIENCY or target.calls >= settings.max_calls:
            break

    attempts = []
    for _ in range(ATTEMPTS):
        history = []
        for _ in range(FINAL_BATCHES):
            history.append(_draw(target, mixture, frame, batch, rng))
            samples = _weighted(_joined(history))
            size, spent = samples.effective_size, target.calls >= settings.max_calls
            progress(f"importance sampling, {size:.0f} effective samples", target.calls)
            if size >= settings.effective_samples or spent:
                break
        attempts.append(samples)
        if size >= ENOUGH * settings.effective_samples or spent:
            break
        # A few heavy draws have found a region that the mixture misses.
        mixture = _refitted(mixture, _joined(history), rng)
    return max(attempts, key=lambda attempt: attempt.effective_size)
