"""The magnetocentrifugal torque, less that of a wind (the paper's `eq:kalappd8`, `eq:kalappd9`).

I dΩ/dt = Q (GM R_m)^(1/2) [1 - (R_m/R_c)^(3/2)] - Q_w Ω R_w²,    R_w ∝ (Q_w / S)^m'

The wind takes a fixed share of Q. That share and the constant of R_w enter only as one product,
the strength (Q_w / Q) (R_w / R_m)² in the mean state. The light that the wind costs is part of η.
"""

from spinflux.arrays import Value, Values
from spinflux.models.laws import disequilibrium
from spinflux.models.model import Model
from spinflux.models.parts import Accretion
from spinflux.quantities import Quantity
from spinflux.star import Star

STRENGTH = Quantity(
    "outflow_strength", r"f_\mathrm{w}", "", "wind's torque over Q Omega R_m^2", "non-negative"
)
INDEX = Quantity("outflow_index", "m'", "", "exponent of the wind's lever arm against Q_w / S")


def law(star: Star, omega: Value, q: Value, s: Value, parameters: Values) -> Accretion:
    disk = disequilibrium.law(star, omega, q, s, parameters)
    q_mean, s_mean = parameters["q_mean"], parameters["s_mean"]
    stretch = (q / s * (s_mean / q_mean)) ** parameters[INDEX.name]
    lever = star.alfven_radius(q_mean, s_mean) * stretch
    return disk._replace(torque=disk.torque - parameters[STRENGTH.name] * q * omega * lever**2)


MODEL = Model("outflow", law, shape={STRENGTH: (0.0, 3.0), INDEX: (0.4, 0.6)})
