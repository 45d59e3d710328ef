"""The whole inference: explore until the explorations agree, reweigh, and find the peak.

Explorations are independent. What only one of them has seen, another could have missed; so the
share of the posterior that is seen just once estimates what all have missed (Good 1953). More and
larger explorations are added while that share is not small.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from spinflux.arrays import Array
from spinflux.errors import InputError
from spinflux.inference.checkpoint import Checkpoint
from spinflux.inference.cliffs import cliff_share
from spinflux.inference.exploration import Exploration, explore, explore_by_climbing
from spinflux.inference.importance import filled_in, refine
from spinflux.inference.nested import NestedRun
from spinflux.inference.peak import find_peak
from spinflux.inference.samples import Progress, WeightedSamples, resample
from spinflux.inference.scout import Axes
from spinflux.inference.settings import SamplerSettings
from spinflux.inference.target import Target

DRAWS = 4000
PROBES = 48
FEWEST_EFFECTIVE = 200  # below this a fit has not converged
EFFORTS = (0.5, 0.5, 1, 2, 4)  # of each exploration in turn, as a share of the live points
CLIMBED = 4  # of them, where the likelihood allows it; the last is always a nested run
CLIMBING_SHARE = 0.25  # of the calls that nested runs would take
FEWEST_LIVE = 32
SEEN_ONCE = 0.1  # the explorations agree if less of the posterior than this is seen by one alone
LOST = 5.0  # in ln L and in ln Z
OVER_CLIFF = 0.005  # the share of the samples at which a cliff counts


@dataclass(frozen=True)
class Posterior:
    samples: WeightedSamples
    draws: Array  # equal-weight points of the unit cube
    draws_log_likelihood: Array
    peak: Array
    peak_log_likelihood: float
    nested_log_evidence: tuple[float, float]  # and its error
    calls: int
    within_budget: bool = True
    refined: bool = True  # by importance sampling
    seen: Sequence[float] = ()  # the share of the posterior that each exploration had seen
    seen_once: float = 0.0
    over_cliff: float = 0.0

    @property
    def agreed(self) -> bool:
        return self.seen_once < SEEN_ONCE

    @property
    def is_cut_off(self) -> bool:
        return self.over_cliff > OVER_CLIFF

    @property
    def converged(self) -> bool:
        return self.is_explored and not self.is_cut_off

    @property
    def is_explored(self) -> bool:
        """As far as more explorations could help."""
        enough = self.samples.effective_size >= FEWEST_EFFECTIVE
        return self.within_budget and self.refined and enough and self.agreed


@dataclass
class _Work:
    """What a checkpoint holds."""

    explorations: list[Exploration] = field(default_factory=list)
    run: NestedRun | None = None
    calls: int = 0


def expected_seconds(target: Target, settings: SamplerSettings, axes: Axes) -> float:
    """Roughly, from the time that a few calls take. They are not counted."""
    points, calls = np.random.default_rng(0).random((PROBES, target.dimensions)), target.calls
    target(points[:1])  # which may compile
    start = time.perf_counter()
    target(points)
    each, target.calls = (time.perf_counter() - start) / PROBES, calls
    per_dimension = 2 * settings.live_points * settings.walk_steps + settings.effective_samples
    share = CLIMBING_SHARE if axes.is_climbable else 1.0
    return each * min(share * target.dimensions * per_dimension, settings.max_calls)


def _prior_itself(target: Target, rng: np.random.Generator) -> Posterior | None:
    """The posterior, if nothing that is free changes the likelihood."""
    cube = rng.random((DRAWS, target.dimensions))
    log_l = target(cube[:PROBES])
    if not target.dimensions and not np.isfinite(log_l[0]):
        raise InputError("The fixed parameters are impossible for these data. Check their units.")
    if not (np.isfinite(log_l).all() and np.ptp(log_l) < 1e-6):
        return None
    value, weight = float(log_l[0]), np.full(DRAWS, 1 / DRAWS)
    samples = WeightedSamples(cube, np.full(DRAWS, value), weight, value, 0.0)
    return Posterior(samples, cube, samples.log_likelihood, cube[0], value, (value, 0.0), PROBES)


def _is_lost(found: WeightedSamples, samples: WeightedSamples) -> bool:
    """Whether an exploration had a higher and weightier mode than any that the samples hold."""
    held = samples.log_likelihood[samples.weight > 1e-3 / len(samples.weight)]
    is_higher = found.log_likelihood.max() > held.max() + LOST
    return bool(is_higher and found.log_evidence > samples.log_evidence + LOST)


def _weighed(
    target: Target,
    explorations: Sequence[Exploration],
    settings: SamplerSettings,
    axes: Axes,
    rng: np.random.Generator,
    progress: Progress,
) -> Posterior:
    samples, refined = explorations[-1].own, False
    seen: Array = np.ones((len(explorations), 1))
    if target.calls < settings.max_calls:
        better, seen = refine(target, explorations, settings, rng, progress)
        refined = better.effective_size >= min(FEWEST_EFFECTIVE, samples.effective_size)
        samples = better if refined else samples
        refined = refined and not any(_is_lost(one.own, samples) for one in explorations)
    # Each exploration alone would have given the evidence of what it had seen.
    shares = np.maximum(seen.mean(axis=1), 1 / seen.shape[1])
    scatter = np.log(shares).std() / np.sqrt(max(len(shares) - 1, 1))
    samples = samples._replace(log_evidence_err=float(np.hypot(samples.log_evidence_err, scatter)))
    within_budget, every = target.calls < settings.max_calls, (*explorations, samples)
    every += tuple(one.own for one in explorations if not one.is_nested)
    cube, log_l = (
        np.concatenate([getattr(one, k) for one in every]) for k in ("cube", "log_likelihood")
    )
    peak, peak_log_l = find_peak(target, cube, log_l, rng)
    runs = np.array([one.own[-2:] for one in explorations if one.is_nested] or [(np.nan, np.nan)])
    nested = float(runs[:, 0].mean()), float(np.linalg.norm(runs[:, 1]) / len(runs))
    chosen = rng.permutation(resample(samples.weight, DRAWS, rng))
    is_sound = refined and within_budget
    return Posterior(
        samples,
        samples.cube[chosen],
        samples.log_likelihood[chosen],
        peak,
        peak_log_l,
        nested,
        target.calls,
        within_budget,
        refined,
        seen=shares.tolist(),
        seen_once=float(np.mean(seen.sum(axis=0) <= 1)) if len(seen) > 1 else 0.0,
        over_cliff=cliff_share(target, samples, rng) if is_sound and not axes.has_walls else 0.0,
    )


def sample_posterior(
    target: Target,
    settings: SamplerSettings,
    seed: int,
    checkpoint: Checkpoint,
    progress: Progress,
    scouted: Axes,
) -> Posterior:
    if flat := _prior_itself(target, np.random.default_rng([seed, 0])):
        return flat
    work: _Work = checkpoint.load() or _Work(calls=target.calls)
    target.calls = work.calls

    def save() -> None:
        work.calls = target.calls
        checkpoint.save(work)

    while True:
        number = len(work.explorations)
        exploring, weighing = np.random.default_rng([seed, 2, number]).spawn(2)
        live_points = max(int(EFFORTS[number] * settings.live_points), FEWEST_LIVE)
        work.run = work.run or NestedRun(
            live_points, settings.walk_steps, settings.dlogz, exploring
        )

        def report(status: str, calls: int, number: int = number) -> None:
            progress(f"exploration {number + 1}, {status}", calls)

        found = None
        if scouted.is_climbable and number < CLIMBED:
            save()
            report("climbing", target.calls)
            found = explore_by_climbing(target, live_points, scouted, work.run.rng)
        found = found or explore(target, work.run, settings, scouted, save, report)
        if found.is_nested and target.calls < settings.max_calls:
            found = filled_in(target, found, EFFORTS[number], work.run.rng)
        work.explorations.append(found)
        work.run = None
        if number == 0 and target.calls < settings.max_calls:
            continue
        posterior = _weighed(target, work.explorations, settings, scouted, weighing, progress)
        if posterior.is_explored or not posterior.within_budget or number + 1 == len(EFFORTS):
            return posterior
