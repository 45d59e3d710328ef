"""dν/dt = A (F / F_pivot)^α - B, which measures α and no field. A slow rotator has α = 6/7."""

from collections.abc import Iterator

import numpy as np

from spinflux.arrays import Value, Values
from spinflux.inference.priors import Written
from spinflux.models.flows.fixed_dipole import F_REVERSAL
from spinflux.models.flows.flux_fed import FluxFed
from spinflux.models.model import Model
from spinflux.models.parts import Accretion, Derived, Files, Mean, Parameter, Setting, Start
from spinflux.models.scales import between, bright_flux, typical_spin_rate
from spinflux.quantities import FLUX_UNIT, Quantity
from spinflux.star import Star

ALPHA = Quantity("alpha", r"\alpha", "", "exponent of the torque against the flux", "any")
UP = Quantity("spin_up", "A", "Hz s-1", "spin-up rate at the pivot, without B", "non-negative")
DOWN = Quantity("spin_down", "B", "Hz s-1", "steady spin-down rate", "non-negative")
PIVOT = Quantity("flux_pivot", r"F_\mathrm{pivot}", FLUX_UNIT, "flux at which A is stated")


def law(star: Star, omega: Value, flux: Value, wander: Value, parameters: Values) -> Accretion:
    alpha, down = parameters["alpha"], parameters["spin_down"]
    up = parameters["spin_up"] * np.exp(alpha * (np.log(flux) - np.log(parameters["flux_pivot"])))
    rate = up - down + wander * np.sqrt(up * up + down * down)
    return Accretion(2 * np.pi * star.inertia * rate, inner_radius=np.nan)


def _rates(setting: Setting) -> Written:
    usual = (typical_spin_rate(setting.data) or 1e-12) / (setting.data.mean_period or 1.0)
    return between(1e-3 * usual, 1e3 * usual)


def _at_corotation(start: Start, others: Values) -> float:
    rate = start.q0 * start.star.spin_rate_per_accretion(start.omega)
    return rate * start.omega / (2 * np.pi)


class PowerLaw(FluxFed):
    def parameters(self, files: Files) -> Iterator[Parameter]:
        yield Parameter(UP, _rates, True, truth=_at_corotation)
        yield Parameter(
            ALPHA, lambda _: {"uniform": [-1, 3]}, True, truth=lambda *_: 6 / 7, scout_rank=2
        )
        yield Parameter(DOWN, _rates, True, truth=lambda _, p: 0.3 * p["spin_up"])
        yield Parameter(
            PIVOT,
            lambda setting: float(f"{bright_flux(setting.data):.3g}"),
            required=True,
            truth=lambda start, _: start.star.luminosity(start.q0, 1.0),
        )

    def derive(self, values: Values, mean: Mean) -> Iterator[Derived]:
        ratio = (values["spin_down"] / values["spin_up"]) ** (1 / values["alpha"])
        yield Derived(F_REVERSAL, values["flux_pivot"] * ratio, ("spin_up", "alpha", "spin_down"))


MODEL = Model("power_law", law, efficiency_scale=None, make_flow=PowerLaw)
