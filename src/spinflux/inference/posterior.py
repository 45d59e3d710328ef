"""The whole inference: explore, reweigh, find the peak, and draw with equal weights."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from spinflux.arrays import Array
from spinflux.errors import InputError
from spinflux.inference.checkpoint import Checkpoint
from spinflux.inference.importance import refine, resample
from spinflux.inference.nested import Progress, WeightedSamples, run_nested
from spinflux.inference.peak import find_peak
from spinflux.inference.scout import scout
from spinflux.inference.settings import SamplerSettings
from spinflux.inference.target import Target

DRAWS = 4000
PROBES = 48
FEWEST_EFFECTIVE = 200  # below this a fit has not converged
MISSED_PEAK = 5.0  # in ln L, above the fit's own peak
SECOND_EFFORT = 4  # times the live points, after a missed peak


@dataclass(frozen=True)
class Posterior:
    samples: WeightedSamples
    draws: Array  # equal-weight points of the unit cube
    draws_log_likelihood: Array
    peak: Array
    peak_log_likelihood: float
    nested: WeightedSamples
    calls: int
    within_budget: bool
    refined: bool  # by importance sampling
    shortfall: float = 0.0  # in ln L, of the peak below the scout's

    @property
    def missed_peak(self) -> bool:
        return self.shortfall > MISSED_PEAK

    @property
    def converged(self) -> bool:
        enough = self.samples.effective_size >= FEWEST_EFFECTIVE
        return self.within_budget and self.refined and enough and not self.missed_peak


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
    return Posterior(
        samples, cube, samples.log_likelihood, cube[0], value, samples, PROBES, True, True
    )


def _sample(
    target: Target,
    settings: SamplerSettings,
    streams: Sequence[np.random.Generator],
    checkpoint: Checkpoint,
    progress: Progress,
) -> Posterior:
    exploring, reweighing, climbing, drawing = streams
    nested, within_budget = run_nested(target, settings, exploring, checkpoint, progress)
    samples = nested
    if within_budget:
        refined = refine(target, nested, settings, reweighing, progress)
        within_budget = target.calls < settings.max_calls
        if refined.effective_size >= min(FEWEST_EFFECTIVE, nested.effective_size):
            samples = refined
    peak, peak_log_l = find_peak(
        target,
        np.concatenate([nested.cube, samples.cube]),
        np.concatenate([nested.log_likelihood, samples.log_likelihood]),
        climbing,
    )
    chosen = drawing.permutation(resample(samples.weight, DRAWS, drawing))
    return Posterior(
        samples,
        samples.cube[chosen],
        samples.log_likelihood[chosen],
        peak,
        peak_log_l,
        nested,
        target.calls,
        within_budget,
        refined=samples is not nested,
    )


def sample_posterior(
    target: Target,
    settings: SamplerSettings,
    seed: int,
    checkpoint: Checkpoint,
    progress: Progress,
    scouted: Sequence[int] = (),
) -> Posterior:
    """Sample, and sample harder if a scout along the axes `scouted` finds a higher peak."""
    *streams, probing, scouting, repeating = np.random.default_rng(seed).spawn(7)
    if flat := _prior_itself(target, probing):
        return flat
    second_checkpoint = replace(checkpoint, fingerprint=f"{checkpoint.fingerprint}, second")
    first = None
    if second_checkpoint.load() is None:
        first = _sample(target, settings, streams, checkpoint, progress)
        if not (scouted and first.within_budget):
            return first
    progress("searching for a missed peak", target.calls)
    highest = scout(target, scouted, settings, scouting)

    def judged(posterior: Posterior) -> Posterior:
        shortfall = highest - posterior.peak_log_likelihood
        return replace(posterior, shortfall=shortfall, calls=target.calls)

    if first and not judged(first).missed_peak:
        return judged(first)
    harder = replace(settings, live_points=SECOND_EFFORT * settings.live_points)
    return judged(_sample(target, harder, repeating.spawn(4), second_checkpoint, progress))
