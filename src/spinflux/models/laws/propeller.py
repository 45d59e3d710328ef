"""An abrupt transition from accretion to propeller (D'Angelo 2017).

I dΩ/dt = Q (GM R_m)^(1/2) tanh x,    η = η0 (1 + tanh x) / 2,    x = (R_c - R_m) / ΔR2
"""

import numpy as np

from spinflux.arrays import Value, Values
from spinflux.models.model import Model
from spinflux.models.parts import Accretion
from spinflux.quantities import QUANTITIES
from spinflux.star import Star


def law(star: Star, omega: Value, q: Value, s: Value, parameters: Values) -> Accretion:
    r_m = star.alfven_radius(q, s)
    x = (star.corotation_radius(omega) - r_m) * (1 / parameters["delta_r2"])
    # (1 + tanh x) / 2, in a form that keeps its precision deep in the propeller regime.
    accreted = 1 / (1 + np.exp(np.minimum(-2 * x, 300.0)))
    return Accretion(q * np.sqrt(star.gm * r_m) * (2 * accreted - 1), r_m, accreted)


def betas(star: Star, omega: Value, parameters: Values) -> dict[str, Value]:
    q, width = parameters["q_mean"], parameters["delta_r2"]
    r_m = star.alfven_radius(q, parameters["s_mean"])
    return {
        "beta1": q * np.sqrt(star.gm * r_m) / (star.inertia * omega),
        "beta4": star.corotation_radius(omega) / width,
        "beta5": r_m / width,
    }


MODEL = Model(
    "propeller",
    law,
    shape={QUANTITIES["delta_r2"]: (0.01, 3.0)},
    efficiency_scale="eta0",
    typical_efficiency=0.5,
    efficiency_fluctuates=False,
    abrupt=True,
    derive=betas,
)
