"""A Gaussian belief about the state, and the Kalman recursions on it.

Matrices are nested lists, so that an entry can be an array over parameter vectors or a Symbol,
and an entry that is exactly zero can be skipped. State 0 is always the spin.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from spinflux.arrays import Matrix, Value
from spinflux.compiler.symbols import is_constant
from spinflux.filters.updates import Update

SPIN = 0

# A linear function of the state: index -> coefficient.
Slopes = Mapping[int, Value]


def dot(a: Iterable[Value], b: Iterable[Value], start: Value = 0.0) -> Value:
    total = start
    for x, y in zip(a, b, strict=False):
        if not (is_constant(x, 0) or is_constant(y, 0)):
            term = y if is_constant(x, 1) else x * y
            total = term if is_constant(total, 0) else total + term
    return total


def product(a: Matrix, b: Matrix) -> Matrix:
    columns = list(zip(*b, strict=True))
    return [[dot(row, column) for column in columns] for row in a]


def sandwich(f: Matrix, p: Matrix, q: Matrix) -> Matrix:
    """F P Fᵀ + Q, exactly symmetric."""
    fp, result = product(f, p), [list(row) for row in q]
    for i in range(len(f)):
        for j in range(i, len(f)):
            result[i][j] = result[j][i] = dot(f[j], fp[i], q[i][j])
    return result


def cholesky(covariance: Matrix) -> Matrix:
    """The lower root, even if some states are known exactly or follow from others."""
    root: Matrix = [[0.0] * len(covariance) for _ in covariance]
    for j, row in enumerate(covariance):
        rest = row[j] - dot(root[j][:j], root[j][:j])
        root[j][j] = np.sqrt(np.maximum(rest, 0.0) + 1e-12 * abs(row[j]) + 1e-100)
        for i in range(j + 1, len(covariance)):
            root[i][j] = (covariance[i][j] - dot(root[i][:j], root[j][:j])) * (1 / root[j][j])
    return root


@dataclass
class Belief:
    mean: list[Value]
    cov: Matrix
    # The running sums of the likelihood, and whatever else one stage leaves for a later one.
    notes: dict[str, Value] = field(default_factory=dict)

    def predict(self, transition: Matrix, noise: Matrix) -> None:
        self.mean = [dot(row, self.mean) for row in transition]
        self.cov = sandwich(transition, self.cov, noise)

    def expect(self, slopes: Slopes) -> Value:
        return dot(slopes.values(), (self.mean[i] for i in slopes))

    def covariance_with(self, slopes: Slopes) -> tuple[list[Value], Value]:
        """The covariance of each state with a linear function, and that function's variance."""
        cross = [dot(slopes.values(), (row[i] for i in slopes)) for row in self.cov]
        return cross, dot(slopes.values(), (cross[i] for i in slopes))

    def shift(self, cross: Sequence[Value], pull: Value, shrink: Value) -> None:
        """Add `cross` times `pull` to the mean, and take cross crossᵀ `shrink` from the cov."""
        for i, entry in enumerate(cross):
            self.mean[i] = self.mean[i] + entry * pull
            gain = entry * shrink
            for j in range(i, len(cross)):
                self.cov[i][j] = self.cov[j][i] = self.cov[i][j] - gain * cross[j]

    def learn(self, cross: Sequence[Value], update: Update) -> None:
        """`cross` is each state's covariance with what was measured."""
        self.shift(cross, update.pull, update.shrink)
        self.count(update.chi_square, update.spread)

    def learn_spin(
        self, cross: Sequence[Value], rest: Value, update: Update, counts: Value
    ) -> None:
        """The same, for the spin plus a function of the other states with this `cross`.

        The spin's prior variance dwarfs the noise, most of all at the first period, so its row
        is written as a product in place of the usual difference. `rest` is what that product
        keeps of it.
        """
        spin_row = list(self.cov[SPIN])
        both = [a + b for a, b in zip(spin_row, cross, strict=True)]
        self.shift(both, update.pull, update.shrink)
        lost = both[SPIN] * update.shrink
        for j, entry in enumerate(spin_row):
            self.cov[SPIN][j] = self.cov[j][SPIN] = entry * rest - cross[j] * lost
        self.count(update.chi_square * counts, update.spread * counts + (1 - counts))

    def replace(self, state: int, slopes: Slopes, offset: Value, noise: Value = 0.0) -> None:
        """Let a state become a linear function of the states, plus an offset and a noise."""
        cross, variance = self.covariance_with(slopes)
        self.mean[state] = self.expect(slopes) + offset
        for k, entry in enumerate(cross):
            self.cov[state][k] = self.cov[k][state] = entry
        self.cov[state][state] = variance + noise

    def count(self, chi_square: Value, variance: Value) -> None:
        """Add to -2 ln L. The variances are multiplied up, which spares a logarithm a step."""
        self.notes["chi_square"] = self.notes["chi_square"] + chi_square
        self.notes["determinant"] = self.notes["determinant"] * variance

    def rescale_determinant(self) -> None:
        """Move the determinant's power of two aside, before it overflows."""
        determinant = self.notes["determinant"]
        self.notes["determinant"], exponent = np.frexp(determinant)
        spoiled = determinant - determinant  # NaN if it has overflowed already
        self.notes["doublings"] = self.notes["doublings"] + (exponent + spoiled)

    def log_likelihood(self) -> Value:
        """Less the terms that do not depend on the parameters."""
        notes = self.notes
        log_determinant = np.log(notes["determinant"]) + np.log(2.0) * notes["doublings"]
        return -0.5 * (notes["chi_square"] + log_determinant)
