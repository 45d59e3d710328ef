"""The likelihood as a function on the unit cube."""

from collections.abc import Callable

import numpy as np

from spinflux.arrays import Array, Values
from spinflux.inference.cube import Cube


class Target:
    def __init__(
        self, likelihood: Callable[[Values, int, bool], Array], cube: Cube, rows: int = 1
    ) -> None:
        self.likelihood, self.cube, self.dimensions = likelihood, cube, cube.dimensions
        self.rows = rows  # that a call steps through, which is what it costs
        self.calls = 0
        self.rough = False  # whether a cheaper, less exact likelihood will do

    def __call__(self, points: Array) -> Array:
        """ln L of each row; -inf, at no cost, outside the cube."""
        inside = ((points > 0) & (points < 1)).all(axis=1)
        result = np.full(len(points), -np.inf)
        if count := int(np.count_nonzero(inside)):
            result[inside] = self.likelihood(
                self.cube.parameters(points[inside]), count, self.rough
            )
            self.calls += count
        return result
