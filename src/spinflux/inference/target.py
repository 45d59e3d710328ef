"""The likelihood as a function on the unit cube."""

from collections.abc import Callable

import numpy as np

from spinflux.arrays import Array, Values
from spinflux.inference.cube import Cube

# (parameters, their count, whether a rough value will do, pieces) -> ln L after each piece.
Running = Callable[[Values, int, bool, int], Array]


class Target:
    def __init__(self, likelihood: Running, cube: Cube, rows: int = 1) -> None:
        self.likelihood, self.cube, self.dimensions = likelihood, cube, cube.dimensions
        self.rows = rows  # that a call steps through, which is what it costs
        self.calls = 0
        self.rough = False  # whether a cheaper, less exact likelihood will do

    def __call__(self, points: Array) -> Array:
        """ln L of each row; -inf, at no cost, outside the cube."""
        return self.in_pieces(points, 1)[:, 0]

    def in_pieces(self, points: Array, pieces: int) -> Array:
        """The same after each of so many equal pieces of the data, on (point, piece)."""
        inside = ((points > 0) & (points < 1)).all(axis=1)
        result = np.full((len(points), pieces), -np.inf)
        if count := int(np.count_nonzero(inside)):
            parameters = self.cube.parameters(points[inside])
            result[inside] = self.likelihood(parameters, count, self.rough, pieces)
            self.calls += count
        return result
