"""What the linear and the sigma-point filter share: the stages of a row, and the measurements.

The state is the spin, the drivers, any running sums, then any states that last for one step only.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator
from itertools import count, takewhile
from typing import NamedTuple

import numpy as np

from spinflux.arrays import Array, Matrix, Value, Values
from spinflux.filters import updates
from spinflux.filters.belief import SPIN, Belief, Slopes
from spinflux.filters.log_flux import FINE, condition
from spinflux.filters.steps import Step
from spinflux.models import Model
from spinflux.models.drivers.dynamics import (
    LinearSystem,
    driver_system,
    embed,
    stationary_covariance,
)
from spinflux.models.terms import error_correlation, respond
from spinflux.observations import SERIES

Matrices = tuple[Matrix, Matrix]  # a step's transition and noise
# It changes the belief at one row, and returns what it saw there.
Stage = Callable[[Belief, Values, Matrices], Values]
CUT = "cut"  # the note of what an earlier stage adds to the chi-square of a timing that is not wild
NO_ERROR = 1e100  # the variance of a flux's error that foretells nothing


class FluxLine(NamedTuple):
    """The flux, or its logarithm if the fluctuations are log-normal, as a function of the state."""

    slopes: Slopes
    intercept: Value
    residual_variance: Value = 0.0


class PeriodMiss(NamedTuple):
    """A timing against its prediction, as a spin. That is the spin plus a function of the state."""

    reading: Value
    innovation: Value
    noise: Value
    wild_share: Value | None
    cross: list[Value]  # each state's covariance with that function
    # The innovation's variance, in two parts: what it shares with the spin, and the rest.
    with_spin: Value
    rest: Value


class Filter(ABC):
    """`values` is what `Likelihood.filter_values` gives; `columns` are the names in a row."""

    system: LinearSystem
    flux_states: tuple[int, ...]
    bridges_gaps: bool  # whether a long gap needs several steps
    can_coast = False  # whether its gain is independent of the data
    has_corrected_form = False
    looks_ahead = False  # whether its rows tell of the next flux
    has_walls = False  # whether the true likelihood ends as abruptly as its own may
    flux_rule = FINE

    def __init__(
        self, model: Model, values: Values, lognormal: bool, columns: Collection[str]
    ) -> None:
        self.model, self.values, self.lognormal, self.columns = model, values, lognormal, columns
        # Each driver, by its place in the state.
        self.places = dict(enumerate(model.drivers_with(values), start=1))
        self.drivers = driver_system([driver.name for driver in self.places.values()], values)
        self.spin_diffusion = model.spin_diffusion(values) / values["omega_reference"] ** 2
        self.error_correlation = error_correlation(values)
        self.stationary = embed(
            stationary_covariance(self.drivers), len(self.drivers.drift) + 1, offset=1
        )

    def _add_sums(self) -> None:
        """Call it once the other states that pass from one step to the next are there."""
        places = count(len(self.stationary))
        self.sums = {
            series: [
                next(places)
                for _ in takewhile(
                    self.columns.__contains__, (f"{series}_reads_{k}" for k in count())
                )
            ]
            for series in SERIES
        }
        self.kept = next(places)
        self.stationary = embed(self.stationary, self.kept)

    @staticmethod
    @abstractmethod
    def spin_of(period: Array, reference: float) -> tuple[Array, Array]:
        """The spin that a period stands for, and the size of its derivative."""

    @staticmethod
    @abstractmethod
    def stretched(spin: Value, factor: Value) -> Value:
        """The spin of a period that is longer by this factor."""

    @abstractmethod
    def flux_line(self, belief: Belief, row: Values) -> FluxLine: ...

    @abstractmethod
    def advance(self, belief: Belief, row: Values, step: Matrices) -> Values:
        """Apply whatever torque the linear step has left out."""

    @abstractmethod
    def left_out(self, state: Value, row: Values, step: Matrices) -> Value:
        """What that adds to the spin of a known state, after its linear step."""

    @abstractmethod
    def observables(self, state: Value) -> dict[str, Value]:
        """The period and the flux over their reference values. The first axis is the state's."""

    def torque(self, state: Value) -> Value | None:
        """dΩ/dt over the reference Ω, if the filter has taken another than the law's."""
        return None

    def stages(self) -> list[tuple[str | None, Stage]]:
        """What follows the linear step at a row, each with the column that switches it on."""
        every: list[tuple[str | None, Stage]] = [
            ("restart", self.restart),
            ("flux_summed", self.sum_flux),
            ("has_flux", self.observe_flux),
            ("has_limit", self.observe_limit),
            (None, self.advance),
            ("period_summed", self.sum_spin),
            ("has_period", self.observe_period),
        ]
        return [(flag, stage) for flag, stage in every if flag is None or flag in self.columns]

    def start(self) -> Belief:
        size = len(self.system.drift)
        belief = Belief([0.0] * size, embed([], size))
        belief.notes = {"chi_square": 0.0, "determinant": 1.0, "doublings": 0.0}
        belief.notes |= {f"square_{state}": 0.0 for state in self.sums["flux"]}
        self._remember_flux_error(belief, {}, 0.0, NO_ERROR)
        return belief

    def matrices(self, step: Step) -> Matrices:
        """The transition and noise of a step, which forgets the states that are not kept."""
        forgotten = [0.0] * (len(step.change) - self.kept)
        return [row[: self.kept] + forgotten for row in step.transition], step.noise

    def restart(self, belief: Belief, row: Values, step: Matrices) -> Values:
        for state in range(self.kept):
            belief.replace(state, {}, 0.0)
        for state in range(self.kept):
            belief.cov[state][: self.kept] = self.stationary[state]
        belief.mean[SPIN] = row["first_spin"]
        belief.cov[SPIN][SPIN] = self.values["first_spin_variance"]
        return {}

    def _nodes(self, series: str, row: Values) -> Iterator[tuple[int, Value, Value]]:
        """Each running sum, how much of it goes on, and the weight of this row in it."""
        for k, state in enumerate(self.sums[series]):
            yield state, 1 - row[f"{series}_opens_{k}"], row[f"{series}_weight_{k}"]

    def _read(self, series: str, row: Values) -> tuple[Slopes, Value]:
        """Which sum a row reads, and whether it reads the present value instead."""
        sums = {state: row[f"{series}_reads_{k}"] for k, state in enumerate(self.sums[series])}
        return sums, 1 - sum(sums.values())

    def sum_spin(self, belief: Belief, row: Values, step: Matrices) -> Values:
        for state, kept, weight in self._nodes("period", row):
            belief.replace(state, {state: kept, SPIN: weight}, 0.0)
        return {}

    def sum_flux(self, belief: Belief, row: Values, step: Matrices) -> Values:
        slopes, intercept, residual = self.flux_line(belief, row)
        square = (belief.expect(slopes) + intercept) ** 2 + belief.covariance_with(slopes)[1]
        for state, kept, weight in self._nodes("flux", row):
            weighted = {state: kept} | {i: weight * slope for i, slope in slopes.items()}
            belief.replace(state, weighted, weight * intercept, weight * residual)
            note = f"square_{state}"
            belief.notes[note] = kept * belief.notes[note] + weight * (square + residual)
        return {}

    def _measured_line(self, belief: Belief, row: Values) -> FluxLine:
        """Of the present flux, or of its average over the row's window."""
        (sums, present), line = self._read("flux", row), self.flux_line(belief, row)
        intercept = present * line.intercept
        for state, read in sums.items() if self.lognormal else ():
            # The mean of a flux exceeds its geometric mean by half the variance of its logarithm.
            within = belief.notes[f"square_{state}"] - belief.mean[state] ** 2
            intercept = intercept + read * 0.5 * np.maximum(within - belief.cov[state][state], 0.0)
        slopes = {i: present * slope for i, slope in line.slopes.items()}
        return FluxLine({**slopes, **sums}, intercept, present * line.residual_variance)

    def _flux_reading(self, row: Values) -> tuple[Value, Value, Value, Value | None]:
        """In the first light curve's reference flux: the value, its noise, and the factor to it."""
        variance, factor, wild_share = respond("flux", self.values, row)
        noise = variance * (factor * (1 / self.values["flux_reference"])) ** 2
        return row["flux"] * factor, noise, factor, wild_share

    def observe_flux(self, belief: Belief, row: Values, step: Matrices) -> Values:
        return self._condition(belief, row, self._measured_line(belief, row))

    def _condition(self, belief: Belief, row: Values, line: FluxLine) -> Values:
        (slopes, intercept, residual), (flux, noise, factor, share) = line, self._flux_reading(row)
        cross, variance = belief.covariance_with(slopes)
        mean = belief.expect(slopes) + intercept
        if self.lognormal:
            variance = np.maximum(variance, 1e-20) + residual
            update, expected = condition(mean, variance, flux, noise, self.flux_rule), np.exp(mean)
            own, after = expected * expected * variance, mean + update.pull * variance
            fitted = np.exp(after)
            self._remember_flux_error(
                belief,
                {state: fitted * slope for state, slope in slopes.items()},
                flux - fitted * (1 + intercept - after),
                noise + fitted * fitted * residual,
            )
        else:
            expected, own = mean, np.maximum(variance, 0.0) + residual
            update = updates.gaussian(flux - mean, own + noise)
            self._remember_flux_error(belief, slopes, flux - intercept, noise + residual)
        if share is not None:
            update = updates.perhaps_wild(update, share, flux - expected, noise, own)
        belief.learn(cross, update._replace(spread=update.spread / (factor * factor)))
        return {"flux_innovation": update.whitened, "flux_wild": update.wild}

    def observe_limit(self, belief: Belief, row: Values, step: Matrices) -> Values:
        (slopes, intercept, residual) = self._measured_line(belief, row)
        limit, noise, *_ = self._flux_reading(row)
        if self.lognormal:
            limit = np.maximum(limit, np.sqrt(noise))
            limit, noise = np.log(limit), noise / (limit * limit)
        cross, variance = belief.covariance_with(slopes)
        headroom = limit - intercept - belief.expect(slopes)
        belief.learn(cross, updates.below(headroom, np.maximum(variance, 0.0) + residual + noise))
        self._remember_flux_error(belief, {}, 0.0, NO_ERROR)
        return {}

    def _period_miss(self, belief: Belief, row: Values) -> PeriodMiss:
        variance, factor, share = respond("period", self.values, row)
        noise, reading = variance * row["spin_per_period"] ** 2, self.stretched(row["spin"], factor)
        sums, present = self._read("period", row)
        others = {SPIN: present - 1, **sums}
        innovation = reading - belief.mean[SPIN]
        if self.error_correlation is not None:
            # Take out the part of the error that the flux's error foretells. A longer period is a
            # slower spin, hence the sign.
            notes, of_flux = belief.notes, row["has_flux"] * self._flux_reading(row)[1]
            shared = -self.error_correlation * np.sqrt(noise * of_flux)
            foretold = shared / notes["error_variance"]
            others |= {i: -foretold * notes[f"error_slope_{i}"] for i in self._error_states}
            innovation = innovation - foretold * notes["error_offset"]
            noise = noise - foretold * shared
        innovation = innovation - belief.expect(others)
        cross, of_others = belief.covariance_with(others)
        both, rest = belief.cov[SPIN][SPIN] + cross[SPIN], cross[SPIN] + of_others + noise
        return PeriodMiss(reading, innovation, noise, share, cross, both, rest)

    def observe_period(self, belief: Belief, row: Values, step: Matrices) -> Values:
        _, innovation, noise, share, cross, both, rest = self._period_miss(belief, row)
        known = row["spin_known"]
        sound = updates.gaussian(innovation, np.maximum(both + rest, noise))
        update = sound = sound._replace(chi_square=sound.chi_square + belief.notes.get(CUT, 0.0))
        kept = rest * sound.shrink
        if share is not None:  # the first period has nothing to be held against
            mixed = updates.perhaps_wild(sound, share, innovation, noise, sound.spread - noise)
            update = updates.Update(
                *(np.where(known > 0, *p) for p in zip(mixed, sound, strict=True))
            )
            kept = kept + both * (sound.shrink - update.shrink)
        belief.learn_spin(cross, kept, update, known)
        whitened = np.where(known > 0, update.whitened, np.nan)
        return {"period_innovation": whitened, "period_wild": update.wild}

    @property
    def _error_states(self) -> tuple[int, ...]:
        return (*self.flux_states, *self.sums["flux"])

    def _remember_flux_error(
        self, belief: Belief, slopes: Slopes, offset: Value, variance: Value
    ) -> None:
        """Keep the flux's error, offset - slopes · state, for a period that is correlated."""
        if self.error_correlation is not None:
            belief.notes |= {f"error_slope_{i}": slopes.get(i, 0.0) for i in self._error_states}
            belief.notes.update(error_offset=offset, error_variance=variance)
