"""Several parameters on one axis of the cube, because the likelihood sees only their product.

The axis runs through draws from their priors, in the order of that product. The draws alone would
make the likelihood a staircase, whose steps are steep in the tails and end with the last draw. So
the log-normal parameters of each are moved a little, to put its product on a smooth curve.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from spinflux.arrays import Array, Value
from spinflux.inference.priors import Prior

DRAWS = 2**18
KNOTS = np.linspace(-3.4, 3.4, 69)  # normal scores, out to where the draws grow few
BEYOND = 40.0
SHUFFLE = 1e6  # past the knots, a change of the score by one over this takes another of the draws


class Pool(NamedTuple):
    powers: Mapping[str, float]  # of each parameter in the product


class PooledAxis:
    def __init__(self, priors: Mapping[str, Prior], powers: Mapping[str, float]) -> None:
        from scipy.special import ndtr  # slow, and most priors need no pool

        rng = np.random.default_rng(0)  # a part of the map, and the same for every fit
        strata = (np.arange(DRAWS) + 0.5) / DRAWS
        draws = {name: prior.quantile(rng.permutation(strata)) for name, prior in priors.items()}
        products = sum((powers[name] * np.log(v) for name, v in draws.items()), np.zeros(DRAWS))
        order = np.argsort(products, kind="stable")
        self._draws, self._products = {n: v[order] for n, v in draws.items()}, products[order]

        # Each moves as far as it would be expected to, given the change of the product.
        widths = {n: p.b * np.log(10) for n, p in priors.items() if p.kind == "log_normal"}
        variance = sum((powers[name] * width) ** 2 for name, width in widths.items())
        self._moves = {n: powers[n] * w**2 / variance for n, w in widths.items() if variance}
        ranks, farther = (ndtr(KNOTS) * DRAWS).astype(int), BEYOND * np.sqrt(variance)
        curve, self._outer = self._products[ranks], ranks[0]
        self._scores = np.array([KNOTS[0] - BEYOND, *KNOTS, KNOTS[-1] + BEYOND])
        self._curve = np.array([curve[0] - farther, *curve, curve[-1] + farther])

    def values(self, share: Array) -> dict[str, Value]:
        from scipy.special import ndtri

        score, rank = ndtri(share).clip(-BEYOND, BEYOND), (share * DRAWS).astype(int)
        if self._moves:
            outer = (np.abs(score) * SHUFFLE).astype(int) % self._outer
            rank = np.where(score < KNOTS[0], outer, rank)
            rank = np.where(score > KNOTS[-1], DRAWS - 1 - outer, rank)
        rank = rank.clip(0, DRAWS - 1)
        miss = np.interp(score, self._scores, self._curve) - self._products[rank]
        return {
            name: draws[rank] * np.exp(self._moves.get(name, 0.0) * miss)
            for name, draws in self._draws.items()
        }
