"""The sigma-point filter for any torque law, with the noise inside a step.

The drivers wander between epochs and the spin integrates that. Their integrals over the step are
therefore states, which the linear step predicts exactly, jointly with the drivers at its end.
The flux updates them first. The torque is then regressed on the drivers over the values that they
took during the step, and the line is applied to the integrals:

    ΔΩ = Δt <torque> / I + slopes · (integrals - their mean) + residual
"""

import math
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from spinflux.arrays import Array, Matrix, Value, Values
from spinflux.filters.base import Filter, FluxLine, Matrices
from spinflux.filters.belief import SPIN, Belief, dot
from spinflux.filters.regression import Line, regress
from spinflux.models import Model
from spinflux.models.drivers.dynamics import LinearSystem, embed, fraction
from spinflux.models.pulsar import Pulsar
from spinflux.star import Star

SPIN_NUDGE = 1e-5  # the fractional step of the torque's derivative with respect to Ω
REGRESSIONS = 2  # of an abrupt flux; more do not lower the bias
RUNAWAY = 100.0  # a spin that may be this many times its mean makes the parameters impossible
TINY = 1e-100


class SigmaPointFilter(Filter):
    bridges_gaps = True

    def __init__(
        self, model: Model, values: Values, lognormal: bool, columns: Collection[str]
    ) -> None:
        super().__init__(model, values, lognormal, columns)
        star = Star(values["mass"], values["radius"], values["inertia"])
        self.pulsar = Pulsar(star, values, values["omega_reference"], lognormal, model)
        curved, linear = (
            [k for k, driver in self.places.items() if driver.in_torque == kind]
            for kind in ("curved", "linear")
        )
        self.curved, self.torque_states = len(curved), curved + linear
        self.flux_factors = [k for k, driver in self.places.items() if driver.in_flux]
        through_law = self.torque_states if model.flow.law_sets_flux else ()
        self.flux_states = tuple(sorted({*self.flux_factors, *through_law}))
        self._add_sums()
        self.integrals = {state: self.kept + k for k, state in enumerate(self.torque_states)}
        size = self.kept + len(self.integrals)
        drift, diffusion = (embed(matrix, size, offset=1) for matrix in self.drivers)
        for driver, integral in self.integrals.items():
            drift[integral][driver] = 1.0
        diffusion[SPIN][SPIN] = self.spin_diffusion
        self.system = LinearSystem(drift, diffusion)

    @staticmethod
    def spin_of(period: Array, reference: float) -> tuple[Array, Array]:
        return (reference - period) / period, reference / period**2

    @staticmethod
    def stretched(spin: Value, factor: Value) -> Value:
        return (spin + (1 - factor)) / factor

    def start(self) -> Belief:
        belief = super().start()
        belief.notes["residual_memory"] = 0.0
        return belief

    def restart(self, belief: Belief, row: Values, step: Matrices) -> Values:
        belief.notes["residual_memory"] = 0.0
        return super().restart(belief, row, step)

    def _spin(self, belief: Belief, row: Values) -> Value:
        """Until the first period the spin has a flat prior, and the law takes that period."""
        return np.where(row["spin_known"] > 0, belief.mean[SPIN], row["first_spin"])

    def _deviations(self, states: Iterable[int], values: Iterable[Value]) -> list[Value]:
        """Of all drivers, with 0 for those that are not among these states."""
        given = dict(zip(states, values, strict=True))
        return [given.get(k, 0.0) for k in self.places]

    def _spin_up(self, spin: Value, of_torque: Sequence[Value]) -> Value:
        return self.pulsar.spin_up(spin, self._deviations(self.torque_states, of_torque))

    def _level(self, spin: Value, deviations: Value) -> Value:
        """The flux, but for the drivers that it is proportional to."""
        if not self.model.flow.law_sets_flux:
            return self.values["flux_level"]
        return self.values["flux_level"] * self.pulsar.accretion(spin, deviations).efficiency

    def _regress_flux(self, belief: Belief, spin: Value) -> tuple[FluxLine, Line]:
        states = self.flux_states

        def flux(at: Sequence[Value]) -> Value:
            deviations = self._deviations(states, at)
            level = self._level(spin, deviations)
            factors = [deviations[k - 1] for k in self.flux_factors]
            if self.lognormal:
                return sum(factors) + np.log(level + TINY)
            return math.prod((1 + factor for factor in factors), start=level)

        cov = [[belief.cov[i][j] for j in states] for i in states]
        line = regress(flux, [belief.mean[i] for i in states], cov, len(states))
        slopes = dict(zip(states, line.slopes, strict=True))
        return FluxLine(slopes, line.mean - belief.expect(slopes), line.residual_variance), line

    def flux_line(self, belief: Belief, row: Values) -> FluxLine:
        if self.lognormal and not self.model.flow.law_sets_flux:  # a line already
            return FluxLine(dict.fromkeys(self.flux_states, 1.0), np.log(self.values["flux_level"]))
        return self._regress_flux(belief, self._spin(belief, row))[0]

    def observe_flux(self, belief: Belief, row: Values, step: Matrices) -> Values:
        """An abrupt flux has its line fitted again, about the state that the flux points to.

        That finds the posterior's peak. Its mean lies off the peak by -P H K, for the covariance P,
        the curvature H and the gain K, because a flatter stretch of the flux holds more mass.
        """
        if self.lognormal or self.sums["flux"] or not self.model.abrupt:
            return super().observe_flux(belief, row, step)
        after, spin, regressions = belief, self._spin(belief, row), []
        for _ in range(REGRESSIONS):
            line, regression = self._regress_flux(after, spin)
            after = Belief(list(belief.mean), [list(r) for r in belief.cov], dict(belief.notes))
            seen = self._condition(after, row, line)
            regressions.append(regression)
        cross, variance = belief.covariance_with(line.slopes)
        total = variance + self._flux_reading(row)[1] + line.residual_variance
        gain = [cross[k] / total * (1 - seen["flux_wild"]) for k in self.flux_states]
        bent = (dot(bends, gain) for bends in regressions[0].curvature)
        offsets, _ = after.covariance_with(dict(zip(self.flux_states, bent, strict=True)))
        belief.mean = [mean - offset for mean, offset in zip(after.mean, offsets, strict=True)]
        belief.cov, belief.notes = after.cov, after.notes
        return seen

    def _wandering(self, step: Matrices, a: int, b: int, per: Value) -> Value:
        """The covariance of two drivers about their own averages over the step."""
        (transition, noise), i, j = step, self.integrals[min(a, b)], self.integrals[max(a, b)]
        carried = dot(transition[i], (dot(transition[j], row) for row in self.stationary))
        return self.stationary[a][b] - (carried + noise[i][j]) * per * per

    def _where_to_regress(
        self, average: list[Value], cov: Matrix, row: Values
    ) -> tuple[list[Value], Matrix]:
        """Given the belief about the drivers' averages over the step."""
        return average, cov

    def _relaxation(self, spin: Value, average: list[Value], line: Line, row: Values) -> Value:
        """The step over the time in which the torque would undo a change of the spin."""
        response = (self._spin_up(spin + SPIN_NUDGE, average) - line.centre) / SPIN_NUDGE
        return np.maximum(-response * row["gap"] * row["spin_known"], -0.5)

    def _advanced(self, belief: Belief, row: Values, spin: Value, line: Line) -> None:
        """Take note of the torque of a step."""

    def advance(self, belief: Belief, row: Values, step: Matrices) -> Values:
        gap, per, transition = row["gap"], row["inverse_gap"], step[0]
        spin, states, integrals = self._spin(belief, row), self.torque_states, self.integrals
        expected = [belief.mean[i] * per for i in integrals.values()]
        believed = [
            [belief.cov[integrals[a]][integrals[b]] * per * per for b in states] for a in states
        ]
        average, of_average = self._where_to_regress(expected, believed, row)
        cov = [
            [of_average[i][j] + self._wandering(step, a, b, per) for j, b in enumerate(states)]
            for i, a in enumerate(states)
        ]
        line = regress(lambda at: self._spin_up(spin, at), average, cov, self.curved)

        # The torque's response to the spin itself, by a Padé step that is stable for any gap.
        relaxed = self._relaxation(spin, average, line, row)
        kept = 1 / (1 + relaxed * (1 + 0.5 * relaxed))
        damping = (1 + 0.5 * relaxed) * kept

        # The residual partly averages out within a step, and is correlated from one to the next
        # until a period shows what it was.
        residual = gap * damping * np.sqrt(line.residual_variance)
        lasting = np.abs(_trace(of_average)) / (np.abs(_trace(cov)) + TINY)
        overlap = residual * math.prod(transition[i][k] * per for k, i in integrals.items())
        memory = belief.notes["residual_memory"]
        unexplained = residual * residual * lasting + 2 * overlap * memory
        memory = memory * math.prod(transition[k][k] for k in states) + overlap
        belief.notes["residual_memory"] = memory * (1 - row["has_period"])

        offsets = (0.0 if e is a else e - a for e, a in zip(expected, average, strict=True))
        moved = belief.mean[SPIN] + gap * damping * dot(line.slopes, offsets, line.mean)
        reach = damping * row.get("stretch", 1.0)
        slopes = {
            i: reach * slope for i, slope in zip(integrals.values(), line.slopes, strict=True)
        }
        belief.replace(SPIN, {SPIN: kept} | slopes, 0.0, unexplained)
        self._advanced(belief, row, spin, line)
        belief.mean[SPIN] = moved
        strayed = belief.mean[SPIN] ** 2 + belief.cov[SPIN][SPIN] * row["spin_known"]
        belief.count(np.where(strayed < RUNAWAY**2, 0.0, np.inf), 1.0)
        return {}

    def left_out(self, state: Value, row: Values, step: Matrices) -> Value:
        """The torque at the drivers' averages over the step, from their integrals."""
        averages = [state[k] * row["inverse_gap"] for k in self.integrals.values()]
        return row["gap"] * self._spin_up(state[SPIN], averages)

    def observables(self, state: Value) -> dict[str, Value]:
        factors = (fraction(state[k], self.lognormal) for k in self.flux_factors)
        flux = math.prod(factors, start=self._level(state[SPIN], state[1:]))
        return {"period": 1 / (1 + state[SPIN]), "flux": flux}


def _trace(matrix: Matrix) -> Value:
    return sum(row[i] for i, row in enumerate(matrix))
