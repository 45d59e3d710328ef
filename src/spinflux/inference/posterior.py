"""The whole inference: explore, reweigh, find the peak, and draw with equal weights."""

from dataclasses import dataclass

import numpy as np

from spinflux.arrays import Array
from spinflux.errors import InputError
from spinflux.inference.checkpoint import Checkpoint
from spinflux.inference.importance import refine, resample
from spinflux.inference.nested import Progress, WeightedSamples, run_nested
from spinflux.inference.peak import find_peak
from spinflux.inference.settings import SamplerSettings
from spinflux.inference.target import Target

DRAWS = 4000
FEWEST_EFFECTIVE = 200  # below this a fit has not converged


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

    @property
    def refined(self) -> bool:
        return self.samples is not self.nested

    @property
    def converged(self) -> bool:
        enough = self.samples.effective_size >= FEWEST_EFFECTIVE
        return self.within_budget and self.refined and enough


def _fixed(target: Target) -> Posterior:
    """With every parameter fixed, the evidence is the likelihood."""
    cube = np.empty((DRAWS, 0))
    log_l = float(target(cube[:1])[0])
    if not np.isfinite(log_l):
        raise InputError("The fixed parameters are impossible for these data. Check their units.")
    samples = WeightedSamples(cube, np.full(DRAWS, log_l), np.full(DRAWS, 1 / DRAWS), log_l, 0.0)
    return Posterior(
        samples, cube, samples.log_likelihood, cube[0], log_l, samples._replace(), 1, True
    )


def sample_posterior(
    target: Target,
    settings: SamplerSettings,
    seed: int,
    checkpoint: Checkpoint,
    progress: Progress,
) -> Posterior:
    if target.dimensions == 0:
        return _fixed(target)
    exploring, reweighing, climbing, drawing = np.random.default_rng(seed).spawn(4)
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
    )
