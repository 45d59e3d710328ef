"""What the paper's models share: Q and the Maxwell stress S wander, each on its own."""

from collections.abc import Collection, Iterator

import numpy as np

from spinflux.arrays import Value, Values
from spinflux.errors import InputError
from spinflux.models.drivers.dynamics import fraction
from spinflux.models.drivers.mean_reverting import MeanReverting
from spinflux.models.flows.base import Flow
from spinflux.models.parts import Accretion, Body, Derived, Driver, Law, Setting, Start
from spinflux.models.scales import flux_reference, mean_omega, typical_spin_rate
from spinflux.models.terms.calibration import luminosity_factor
from spinflux.observations import SERIES
from spinflux.quantities import QUANTITIES

BOTH = SERIES  # the spin alone shows only products of the torque's scale and the sigmas
TORQUE_SCALE = ("gamma_omega", "eta0", "q_mean", "s_mean", "beta1", "beta2", *BOTH)
EFFICIENCIES = (1e-3, 10.0)  # above 1, so that a wrong distance shows as a warning


def spin_rates(setting: Setting) -> np.ndarray:
    """A range for γ_Ω, which sets the torque's scale: |dΩ/dt| / Ω is γ_Ω times a fluctuation."""
    data, star = setting.data, setting.star
    if rate := typical_spin_rate(data):
        return rate * np.array([0.01, 3000])
    if data.is_luminosity and data.mean_period is not None:
        q = flux_reference(data) / star.luminosity(1.0, 1.0)
        return q * star.spin_rate_per_accretion(mean_omega(data)) * np.array([0.1, 1000])
    return np.array([1e-16, 1e-8])


class StressDriven(Flow):
    has_free_stress = True

    def __init__(self, law: Law) -> None:
        super().__init__(law)
        self.scale, self.law_sets_flux = law.efficiency_scale, not law.efficiency_fluctuates
        q, s, eta = Driver("q", "curved", True), Driver("s", "curved"), Driver("eta", None, True)
        others = {s: ()} if self.law_sets_flux else {s: ("period",), eta: ("flux",)}
        self.parts = (MeanReverting({q: (), **others}),)
        self.drift_assumptions += (("gamma_s",), ("sigma_s",))
        self.drift_assumptions += (("sigma_eta",),) * law.efficiency_fluctuates

    def check_data(self, names: Collection[str], setting: Setting) -> None:
        factor = luminosity_factor(dict.fromkeys(names, 1.0), setting.data)
        if self.scale in names and factor is None:
            raise InputError(
                f"{self.scale} needs luminosities, or a flux's `distance` and `conversion`."
            )

    def needs_luminosity(self, setting: Setting, given: Collection[str]) -> bool:
        return self.scale in given and setting.data.luminosity_factor_err > 0

    def truths(self, start: Start, given: Values) -> Values:
        if "flux_mean" in given:
            raise InputError("An injection's brightness follows from Q and eta. Remove flux_mean.")
        return {}

    def flux(self, body: Body, spin: Value, deviations: Values) -> Value:
        accretion = self.accretion(body, spin, deviations)
        state = self.states(body, accretion, body.omega * (1 + spin), deviations)
        luminosity = body.star.luminosity(state["q"], state["eta"])
        return luminosity / body.values.get("luminosity_factor", 1.0)

    def _fed(self, body: Body, deviations: Values) -> tuple[Value, Value]:
        q, s = (fraction(deviations[k], body.lognormal) for k in ("q", "s"))
        return body.values["q_mean"] * q, body.values["s_mean"] * s

    def accretion(self, body: Body, spin: Value, deviations: Values) -> Accretion:
        omega = body.omega * (1 + spin)
        return self.law.law(body.star, omega, *self._fed(body, deviations), body.values)

    def states(
        self, body: Body, accretion: Accretion, omega: Value, deviations: Values
    ) -> dict[str, Value]:
        q, s = self._fed(body, deviations)
        eta = body.values.get(self.scale or "", 1.0) * accretion.efficiency
        if not self.law_sets_flux:
            eta = eta * fraction(deviations["eta"], body.lognormal)
        return {
            "q": q,
            "s": s,
            "eta": eta,
            "fastness": body.star.fastness(accretion.inner_radius, omega),
            "mu": self.law.magnetic_moment(s, accretion.inner_radius),
        }

    def _field(self, mu: Value, polar_field: Value) -> Iterator[Derived]:
        yield Derived(QUANTITIES["mu"], mu, TORQUE_SCALE)
        yield Derived(QUANTITIES["b_surface"], polar_field, TORQUE_SCALE)
