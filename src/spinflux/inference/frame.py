"""The coordinates in which importance sampling works, in which the posterior is nearly normal.

A Gaussian fits neither the cube's edges nor a plateau that ends in a slope. So each axis is
stretched until its quantiles lie where a normal's do, unless that would bend a narrow ridge.

Then, from the widest axis to the narrowest, each is measured from a centre, and in units of a
width, that are regressed on the axes before it. That triangular map (Marzouk, Moselhy, Parno &
Spantini 2016) straightens a curved ridge and opens a funnel.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from spinflux.arrays import Array

KNOTS = np.linspace(-2.0, 2.0, 9)
LEAST_SLOPE = 0.05  # of the whole spread, for each standard deviation
ON_RIDGE = 0.25  # an axis is, if the others leave less of its variance unexplained
SIGNIFICANT = 12.0  # the square of a new term's t statistic
MOST_OF_CENTRE, MOST_OF_WIDTH = 8, 3  # terms
REACH = 3.0  # in standard deviations; no term is extrapolated farther
# The width is regressed as the logarithm of each miss plus a floor, which tames the misses near 0.
# That flattens the regression by a known factor.
FLOOR, FLATTENED = 0.3, 1.5

Product = tuple[int, ...]  # of so many of the earlier axes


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


def _products(earlier: Array, terms: Sequence[Product]) -> Array:
    return np.array([earlier[list(term)].prod(axis=0) for term in terms])


class _Polynomial(NamedTuple):
    terms: list[Product]
    coefficients: Array  # of the terms, and then of whatever enters linearly

    def __call__(self, earlier: Array, linear: Array) -> Array:
        return self.coefficients @ np.vstack([_products(earlier, self.terms), linear])


def _regressed(
    values: Array, weight: Array, earlier: Array, linear: Array, most: int
) -> _Polynomial:
    """By forward selection. Each new term is an earlier axis times a term that is there already."""
    terms: list[Product] = [()]
    while True:
        basis = np.vstack([_products(earlier, terms), linear])
        gram = (weighted := basis * weight) @ basis.T
        gram += np.diag(1e-9 * gram.diagonal() + 1e-30)
        found = _Polynomial(terms, np.linalg.solve(gram, weighted @ values))
        if len(terms) > most or not len(earlier):
            return found
        parents = [(k,) for k in range(len(linear))] + terms[bool(len(linear)) :]
        pulls = _products(earlier, parents) * (weight * (values - found.coefficients @ basis))
        squares = (pulls @ earlier.T) ** 2 / (pulls**2 @ (earlier**2).T + 1e-300)
        parent, axis = divmod(int(squares.argmax()), len(earlier))
        if squares[parent, axis] < SIGNIFICANT:
            return found
        terms = [*terms, (*parents[parent], axis)]


class _Axis:
    """It is fitted to its values, given the `earlier` axes' points and their `plain` values."""

    def __init__(self, values: Array, weight: Array, earlier: Array, plain: Array) -> None:
        self.centre = _regressed(values, weight, earlier, plain, MOST_OF_CENTRE)
        miss = np.abs(values - self.centre(earlier, plain))
        log_miss = FLATTENED * np.log(miss / (np.sqrt(weight @ miss**2) + 1e-12) + FLOOR)
        self._log_width = _regressed(log_miss, weight, earlier, plain[:0], MOST_OF_WIDTH)
        spread = np.sqrt(weight @ (miss / self.width(earlier)) ** 2)
        self._log_width.coefficients[0] += np.log(spread + 1e-12)

    def width(self, earlier: Array) -> Array:
        return np.exp(self._log_width(earlier, earlier[:0]))


class Frame:
    """It is fitted to points of the cube, whose `weight` sums to 1."""

    def __init__(self, cube: Array, weight: Array) -> None:
        cov = np.atleast_2d(np.cov(cube.T, aweights=weight, bias=True))
        cov += np.diag(1e-10 * cov.diagonal() + 1e-24)
        self._order = np.argsort(-cov.diagonal())
        self._is_stretched = cov.diagonal() * np.linalg.inv(cov).diagonal() < 1 / ON_RIDGE
        self._stretch = _Stretch(cube[:, self._is_stretched], weight)
        self._middle = weight @ self._straightened(cube)
        self._axes: list[_Axis] = []
        self.from_cube(cube, weight)

    def _straightened(self, cube: Array) -> Array:
        points = cube.copy()
        points[:, self._is_stretched] = self._stretch.from_cube(cube[:, self._is_stretched])
        return points

    def from_cube(self, cube: Array, weight: Array | None = None) -> Array:
        """With weights, each axis is fitted on the way."""
        plain = (self._straightened(cube) - self._middle).T[self._order]
        points, earlier = np.empty((2, *plain.shape))
        for k, values in enumerate(plain):
            if weight is not None:
                self._axes.append(_Axis(values, weight, earlier[:k], plain[:k]))
            miss = values - self._axes[k].centre(earlier[:k], plain[:k])
            points[k] = miss / self._axes[k].width(earlier[:k])
            earlier[k] = points[k].clip(-REACH, REACH)
        return points[np.argsort(self._order)].T

    def to_cube(self, points: Array) -> tuple[Array, Array]:
        """The points of the cube, and the logarithm of the prior's density in this frame."""
        ordered = points.T[self._order]
        (plain, widths), earlier = np.empty((2, *ordered.shape)), ordered.clip(-REACH, REACH)
        for k, axis in enumerate(self._axes):
            widths[k] = axis.width(earlier[:k])
            plain[k] = axis.centre(earlier[:k], plain[:k]) + widths[k] * ordered[k]
        cube, stretched = self._middle + plain[np.argsort(self._order)].T, self._is_stretched
        cube[:, stretched], log_prior = self._stretch.to_cube(cube[:, stretched])
        return cube, log_prior + np.log(widths).sum(axis=0)
