"""A dynesty internal sampler whose whole queue of random walks advances together."""

from typing import Any

import numpy as np
from dynesty.internal_samplers import InternalSampler, SamplerReturn

from spinflux.arrays import Array

# How often a proposal is of each special kind. The rest are scaled differences of live points.
REDRAW = 0.15  # one coordinate afresh from the prior, which crosses flat directions
LEAP = 0.10  # a whole difference of two live points, which crosses between modes
ACCEPTANCE = 0.25


class InlinePool:
    """dynesty keeps a queue only if it has a pool. The work is done before `map` is called."""

    map = staticmethod(map)


class BatchedWalks(InternalSampler):
    """Differential-evolution walks (ter Braak 2006), whose steps take the live points' shape."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.steps = kwargs["steps"]
        self.target = kwargs["target"]
        self.scale = 0.5

    def prepare_sampler(self, **queue: Any) -> list[SamplerReturn]:
        rng = np.random.default_rng(queue["seeds"][0])
        nested, floor = queue["nested_sampler"], queue["loglstar"]
        # Walks start from distinct live points where they can, so that fewer lineages die out.
        alive = np.flatnonzero(nested.live_logl > floor)
        start = np.resize(rng.permutation(alive), len(queue["points"]))
        points, log_l = nested.live_u[start], nested.live_logl[start]
        moves, redrawn, fresh, ordinary = self._proposals(nested.live_u, len(points), rng)
        accepted = 0
        for step in range(self.steps):
            trial = np.where(redrawn[step], fresh[step], points + moves[step])
            trial_log_l = self.target()(trial)
            better = trial_log_l > floor
            points[better], log_l[better] = trial[better], trial_log_l[better]
            accepted += int(np.count_nonzero(better & ordinary[step]))
        rate = accepted / max(int(ordinary.sum()), 1)
        self.scale = float(np.clip(self.scale * np.exp(2 * (rate - ACCEPTANCE)), 1e-4, 1.5))
        return [
            SamplerReturn(point, point, value, self.steps, [], None, None)
            for point, value in zip(points, log_l.tolist(), strict=True)
        ]

    def _proposals(self, live: Array, walks: int, rng: np.random.Generator) -> tuple[Any, ...]:
        shape, dimensions = (self.steps, walks), live.shape[1]
        first, second = rng.integers(len(live), size=(2, *shape))
        kind = rng.random(shape)
        leaps, redraws = kind < LEAP, kind > 1 - REDRAW
        length = np.where(leaps, 1.0, self.scale * np.exp(0.7 * rng.standard_normal(shape)))
        moves = (live[first] - live[second]) * np.where(redraws, 0.0, length)[..., None]
        chosen = rng.integers(dimensions, size=shape)[..., None] == np.arange(dimensions)
        return moves, chosen & redraws[..., None], rng.random((*shape, 1)), ~(leaps | redraws)

    @staticmethod
    def sample(finished: SamplerReturn) -> SamplerReturn:
        return finished
