"""Rappaport, Fregeau & Spruit (2004): N = Q (GM r)^(1/2) + μ² (1 - 2w + 2w²/3) / (3r³).

w is the fastness of the disk's edge, which stays at corotation once it gets there; the corner is
rounded from 0.95 on. Their ξ is 2^(1/7). The twist of the field that sets ξ also scales the
magnetic term, by (ξ / 2^(1/7))^(7/2), so n does not depend on ξ.
"""

from spinflux.arrays import Value
from spinflux.models.laws.dipole import dipole_model, soft_clip


def n(fastness: Value) -> Value:
    w = soft_clip(fastness, 0.95, 1.0)
    pushed_in = fastness / w
    return pushed_in ** (-1 / 3) + pushed_in**2 * (1 - 2 * w + 2 * w * w / 3) / 3


MODEL = dipole_model("rappaport", n, xi={"log_normal": [1.104, 0.1]})
