"""The name, symbol and unit of every parameter and derived value, written once."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from spinflux.arrays import Array

# Beyond any physical value, yet small enough that products of a few do not overflow.
LARGEST = 1e60
FLUX_UNIT = "flux unit"  # stands for the unit of the data's own flux


@dataclass(frozen=True)
class Quantity:
    name: str
    symbol: str  # LaTeX, without dollar signs
    unit: str = ""  # factors such as "g s-1"
    meaning: str = ""
    domain: Literal["positive", "non-negative", "correlation"] = "positive"

    @property
    def rule(self) -> str:
        return "It must be " + (
            "between -1 and 1." if self.domain == "correlation" else f"{self.domain}."
        )

    def allows(self, values: Array) -> NDArray[np.bool_]:
        if self.domain == "correlation":
            return np.abs(values) < 1
        above = values >= 0 if self.domain == "non-negative" else values > 0
        return above & (values < LARGEST)


# The mean-reverting hidden variables: name -> symbol.
DRIVERS = {"q": "Q", "s": "S", "eta": r"\eta"}
CORRELATIONS = {"rho_qs": ("q", "s"), "rho_q_eta": ("q", "eta"), "rho_s_eta": ("s", "eta")}
ERROR_TERMS = ("period_err_scale", "period_err_floor", "flux_err_scale", "flux_err_floor")


def _of_driver(name: str, symbol: str) -> list[Quantity]:
    return [
        Quantity(f"gamma_{name}", rf"\gamma_{symbol}", "s-1", f"mean-reversion rate of {name}"),
        Quantity(
            f"sigma_{name}",
            rf"\sigma_{symbol}",
            "s-1/2",
            f"fractional noise amplitude of {name}",
            "non-negative",
        ),
        Quantity(f"kappa_{name}", rf"\kappa_{symbol}", "s-1", f"decay rate of the noise on {name}"),
        Quantity(f"tau_{name}", rf"\tau_{symbol}", "d", f"time-scale 1/gamma_{name}"),
        Quantity(f"rms_{name}", rf"\mathrm{{rms}}_{symbol}", "", f"fractional rms of {name}"),
    ]


_ALL = [
    *(quantity for driver in DRIVERS.items() for quantity in _of_driver(*driver)),
    *(
        Quantity(
            name,
            rf"\rho_{{{DRIVERS[a]} {DRIVERS[b]}}}",
            "",
            f"correlation of the noises on {a} and {b}",
            "correlation",
        )
        for name, (a, b) in CORRELATIONS.items()
    ),
    *(
        Quantity(f"beta{n}", rf"\beta_{{{n}}}", unit, f"the paper's beta {n}")
        for unit, numbers in (("s-1", (1, 2, 6, 7)), ("", (3, 4, 5, 8, 9, 10)))
        for n in numbers
    ),
    Quantity("gamma_omega", r"\gamma_\Omega", "s-1", "relaxation rate of the spin"),
    Quantity("tau_omega", r"\tau_\Omega", "d", "time-scale 1/gamma_omega"),
    Quantity("q_mean", r"\bar{Q}", "g s-1", "mean accretion rate"),
    Quantity("s_mean", r"\bar{S}", "g cm-1 s-2", "mean Maxwell stress"),
    Quantity("eta_mean", r"\bar{\eta}", "", "mean radiative efficiency"),
    Quantity("eta0", r"\eta_0", "", "radiative efficiency (propeller: its ceiling)"),
    Quantity("q0", "Q_0", "g s-1", "equilibrium accretion rate"),
    Quantity("s0", "S_0", "g cm-1 s-2", "equilibrium Maxwell stress"),
    Quantity("r_m0", r"R_{\mathrm{m}0}", "cm", "equilibrium Alfven radius"),
    Quantity("r_inner", r"R_\mathrm{in}", "cm", "inner radius of the disk in the mean state"),
    Quantity("delta_r", r"\Delta R", "cm", "width of the interaction region"),
    Quantity("delta_r2", r"\Delta R_2", "cm", "width of the propeller transition"),
    Quantity("flux_mean", r"\bar{F}", FLUX_UNIT, "flux in the mean state"),
    Quantity("mu", r"\mu", "G cm3", "magnetic moment"),
    Quantity("b_surface", r"B_\mathrm{p}", "G", "dipole field at the pole, 2 mu / R^3"),
    Quantity("fastness", r"\omega_\mathrm{s}", "", "fastness of the inner disk"),
    Quantity("t_drift", r"T_\mathrm{drift}", "d", "coherence time of a gravitational-wave search"),
    Quantity("period", "P", "s", "spin period"),
    Quantity("flux", "F", FLUX_UNIT, "luminosity, flux or count rate"),
    Quantity("omega", r"\Omega", "rad s-1", "angular velocity"),
    Quantity("q", "Q", "g s-1", "accretion rate"),
    Quantity("s", "S", "g cm-1 s-2", "Maxwell stress"),
    Quantity("eta", r"\eta", "", "radiative efficiency"),
    Quantity("q_relative", r"Q/\bar{Q}", "", "accretion rate over its mean"),
    Quantity("eta_relative", r"\eta/\bar{\eta}", "", "radiative efficiency over its scale"),
    Quantity("torque", "N", "g cm2 s-2", "torque on the star"),
    Quantity("rho_pl", r"\rho_{PL}", "", "correlation of the measurement errors", "correlation"),
    Quantity("period_err_scale", "k_P", "", "factor on the period errors"),
    Quantity("period_err_floor", "f_P", "s", "floor under the period errors", "non-negative"),
    Quantity("flux_err_scale", "k_F", "", "factor on the flux errors"),
    Quantity("flux_err_floor", "f_F", FLUX_UNIT, "floor under the flux errors", "non-negative"),
]
QUANTITIES = {quantity.name: quantity for quantity in _ALL}


def quantity(name: str) -> Quantity:
    """Look a name up. A user's own parameter that was not declared is shown as plain text."""
    return QUANTITIES.get(name) or Quantity(name, r"\mathrm{" + name.replace("_", r"\_") + "}")
