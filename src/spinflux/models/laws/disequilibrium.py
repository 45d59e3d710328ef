"""The magnetocentrifugal torque (Ghosh & Lamb 1979), far from equilibrium or not.

I dΩ/dt = Q (GM R_m)^(1/2) [1 - (R_m/R_c)^(3/2)]
"""

import numpy as np

from spinflux.arrays import Value, Values
from spinflux.models.model import Model
from spinflux.models.parts import Accretion
from spinflux.star import Star


def law(star: Star, omega: Value, q: Value, s: Value, parameters: Values) -> Accretion:
    r_m = star.alfven_radius(q, s)
    return Accretion(q * (np.sqrt(star.gm * r_m) - omega * r_m**2), r_m)


def betas(star: Star, omega: Value, parameters: Values) -> dict[str, Value]:
    q = parameters["q_mean"]
    r_m = star.alfven_radius(q, parameters["s_mean"])
    return {
        "beta1": q * np.sqrt(star.gm * r_m) / (star.inertia * omega),
        "beta2": q * r_m**2 / star.inertia,
    }


MODEL = Model("disequilibrium", law, derive=betas)
