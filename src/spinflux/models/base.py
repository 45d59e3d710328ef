"""What an accretion model must define."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from spinflux.arrays import Value, Values
from spinflux.quantities import CORRELATIONS, ERROR_TERMS, Quantity, quantity
from spinflux.star import Star, dipole_moment


class Accretion(NamedTuple):
    torque: Value  # g cm² s⁻²
    inner_radius: Value  # cm
    efficiency: Value = 1.0  # multiplied by the model's `efficiency_scale` parameter


# (star, Ω, Q, S, parameters) -> Accretion, in arithmetic and NumPy functions with no `if`.
Law = Callable[[Star, Value, Value, Value, Values], Accretion]
Derive = Callable[[Star, Value, Values], dict[str, Value]]


@dataclass(frozen=True, eq=False)
class Model:
    """A torque law and its parameters. Simulation, filters, priors and labels all read this."""

    name: str
    law: Law
    # The law's own parameters, each with its default prior: log-uniform, or uniform if it starts
    # at 0. For a length (unit "cm") the prior is in corotation radii.
    shape: Mapping[Quantity, tuple[float, float]] = field(default_factory=dict)
    efficiency_scale: str | None = "eta_mean"
    # The law's efficiency at corotation, by which a mean luminosity sets `efficiency_scale`.
    typical_efficiency: float = 1.0
    # Either η is a third mean-reverting variable, or the law sets it from Q and S.
    efficiency_fluctuates: bool = True
    # Whether that efficiency bends within one step's fluctuation. It doubles the filter's work.
    abrupt: bool = False
    magnetic_moment: Callable[[Value, Value], Value] = dipole_moment
    derive: Derive = lambda star, omega, parameters: {}
    linearized: bool = False

    @property
    def drivers(self) -> tuple[str, ...]:
        return ("q", "s", "eta") if self.efficiency_fluctuates else ("q", "s")

    @property
    def required(self) -> tuple[str, ...]:
        return (
            *(["gamma_omega"] if self.linearized else ["q_mean", "s_mean"]),
            *(f"gamma_{name}" for name in self.drivers),
            *(f"sigma_{name}" for name in self.drivers),
            *(parameter.name for parameter in self.shape),
        )

    @property
    def optional(self) -> tuple[str, ...]:
        """Parameters that switch a feature on by being given."""
        return (
            *([self.efficiency_scale] if self.efficiency_scale else []),
            "flux_mean",
            *(name for name, pair in CORRELATIONS.items() if set(pair) <= set(self.drivers)),
            *(f"kappa_{name}" for name in self.drivers if self.linearized),
            "rho_pl",
            *ERROR_TERMS,
        )

    def quantity(self, name: str) -> Quantity:
        return next((own for own in self.shape if own.name == name), quantity(name))
