"""The linear Kalman filter, for small fluctuations about equilibrium.

dΩ1/dt = -γ_Ω (Ω1 + 3 Q1/5 - 3 S1/5),    P1 = -Ω1,    L1 = Q1 + η1

The next order of the torque, -(3/5) γ_Ω (Q1 - S1)², does not average to zero. The corrected form
keeps its mean, which moves the spin that the star relaxes to.
"""

from collections.abc import Sequence

from spinflux.arrays import Matrix, Value, Values
from spinflux.drivers import LinearSystem, driver_system
from spinflux.filters.base import Filter, embed
from spinflux.filters.belief import ETA, SPIN, Belief, Q, S, dot
from spinflux.filters.schedule import Epoch
from spinflux.models import Model

TORQUE_CURVATURE = 0.6


def linear_system(parameters: Values, drivers: Sequence[str] = ("q", "s", "eta")) -> LinearSystem:
    system = driver_system(drivers, parameters)
    drift, diffusion = (embed(matrix, len(matrix) + 1, offset=1) for matrix in system)
    rate = parameters["gamma_omega"]
    drift[SPIN][SPIN], drift[SPIN][Q], drift[SPIN][S] = -rate, -0.6 * rate, 0.6 * rate
    return LinearSystem(drift, diffusion)


class LinearFilter(Filter):
    flux_states = (Q, ETA)

    def __init__(self, model: Model, values: Values, lognormal: bool) -> None:
        super().__init__(model, values, lognormal)
        self.system = linear_system(values)
        cov = self.stationary
        self.spin_offset = values.get("curvature", 0.0) * (cov[Q][Q] + cov[S][S] - 2 * cov[Q][S])

    def spin_up(self, state: Value) -> Value:
        drift = self.system.drift[SPIN]
        return dot(drift, state) + drift[SPIN] * self.spin_offset

    def observe_flux(self, belief: Belief, epoch: Epoch) -> Value:
        level = self.values.get("flux_level", 1.0)
        slopes = dict.fromkeys(self.flux_states, level)
        noise = self.flux_variance(epoch)
        self.remember_flux_error(belief, slopes, epoch.flux - level, noise)
        return belief.observe(slopes, epoch.flux - level - belief.expect(slopes), noise)

    def advance(self, belief: Belief, transition: Matrix, noise: Matrix, epoch: Epoch) -> None:
        belief.mean[SPIN] = belief.mean[SPIN] + self.spin_offset * (transition[SPIN][SPIN] - 1)
