"""The likelihood as a function on the unit cube."""

from collections.abc import Callable

import numpy as np

from spinflux.arrays import Array, Values
from spinflux.inference.priors import PriorSet


class Target:
    def __init__(self, likelihood: Callable[[Values], Array], priors: PriorSet) -> None:
        self.likelihood, self.priors = likelihood, priors
        self.dimensions = len(priors.free)
        self.calls = 0

    def __call__(self, cube: Array) -> Array:
        """ln L of each row; -inf, at no cost, outside the cube."""
        inside = ((cube > 0) & (cube < 1)).all(axis=1)
        result = np.full(len(cube), -np.inf)
        if inside.any():
            result[inside] = self.likelihood(self.priors.parameters(cube[inside]))
            self.calls += int(np.count_nonzero(inside))
        return result
