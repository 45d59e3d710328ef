"""The coordinates in which importance sampling works.

A Gaussian fits neither the cube's edges nor a plateau that ends in a slope, and each axis with
such a shape would cost a share of the draws. So those axes are stretched until the samples'
quantiles lie where a normal's do. The others are left as they are, which keeps a ridge straight.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr, ndtri

from spinflux.arrays import Array

KNOTS = np.linspace(-2.0, 2.0, 9)
LEAST_SLOPE = 0.05  # of the whole spread, for each standard deviation


class _Stretch:
    """Piecewise linear in the normal scores of the cube, and straight beyond its last knots."""

    def __init__(self, cube: Array, weight: Array) -> None:
        order = np.argsort(cube, axis=0)
        ranks = [np.searchsorted(below, ndtr(KNOTS)) for below in weight[order].cumsum(axis=0).T]
        knots = ndtri(
            [column[k[rank]] for column, k, rank in zip(cube.T, order.T, ranks, strict=True)]
        )
        knots = knots.reshape(-1, len(KNOTS))
        self._knots = knots + (LEAST_SLOPE * (knots[:, -1:] - knots[:, :1]) + 1e-12) * KNOTS
        self._slopes, self._axes = np.diff(self._knots) / np.diff(KNOTS), np.arange(len(knots))

    def from_cube(self, cube: Array) -> Array:
        scores = ndtri(cube)
        piece = (scores[..., None] > self._knots[:, 1:-1]).sum(axis=-1)
        at = self._axes, piece
        return KNOTS[piece] + (scores - self._knots[at]) / self._slopes[at]

    def to_cube(self, points: Array) -> tuple[Array, Array]:
        piece = np.searchsorted(KNOTS[1:-1], points)
        at = self._axes, piece
        scores = self._knots[at] + self._slopes[at] * (points - KNOTS[piece])
        log_prior = np.log(self._slopes)[at] - 0.5 * (scores**2 + np.log(2 * np.pi))
        return ndtr(scores), log_prior.sum(axis=1)


class Frame:
    """It is whitened too, so that a narrow ridge costs no precision. `weight` sums to 1."""

    def __init__(self, cube: Array, weight: Array, stretched: Sequence[int]) -> None:
        self.stretched = list(stretched)
        self._stretch = _Stretch(cube[:, self.stretched], weight)
        points = self._straightened(cube)
        cov = np.atleast_2d(np.cov(points.T, aweights=weight, bias=True))
        cov += np.diag(1e-10 * cov.diagonal() + 1e-24)
        self._centre, self._root = weight @ points, np.linalg.cholesky(cov)

    def _straightened(self, cube: Array) -> Array:
        points = cube.copy()
        points[:, self.stretched] = self._stretch.from_cube(cube[:, self.stretched])
        return points

    def from_cube(self, cube: Array) -> Array:
        return (self._straightened(cube) - self._centre) @ np.linalg.inv(self._root).T

    def to_cube(self, points: Array) -> tuple[Array, Array]:
        """The points of the cube, and the logarithm of the prior's density in this frame."""
        cube = self._centre + points @ self._root.T
        cube[:, self.stretched], log_prior = self._stretch.to_cube(cube[:, self.stretched])
        return cube, log_prior + np.log(self._root.diagonal()).sum()
