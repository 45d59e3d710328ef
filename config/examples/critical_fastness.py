"""A worked example: a torque whose zero lies at a fastness that the data decide.

I dΩ/dt = Q (GM R_m)^(1/2) (1 - ω_s / ω_c)
"""

import numpy as np

from spinflux.models import Accretion, Model, Quantity

CRITICAL = Quantity("omega_c", r"\omega_\mathrm{c}", "", "fastness at which the torque vanishes")


def law(star, omega, q, s, parameters):
    radius = star.alfven_radius(q, s)
    share = 1 - star.fastness(radius, omega) / parameters["omega_c"]
    return Accretion(torque=q * np.sqrt(star.gm * radius) * share, inner_radius=radius)


MODEL = Model("critical_fastness", law, shape={CRITICAL: (0.3, 1.5)})
