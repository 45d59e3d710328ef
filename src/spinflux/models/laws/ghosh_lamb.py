"""Ghosh & Lamb (1979): n = 1.39 {1 - ω [4.03 (1 - ω)^0.173 - 0.878]} / (1 - ω), with ξ = 0.52.

Their fit holds up to ω = 0.9 and has a pole at 1. Past 0.9, n levels off at its value for 0.95.
"""

from spinflux.arrays import Value
from spinflux.models.laws.dipole import dipole_model, soft_clip


def n(fastness: Value) -> Value:
    w = soft_clip(fastness, 0.9, 0.95)
    return 1.39 * (1 - w * (4.03 * (1 - w) ** 0.173 - 0.878)) / (1 - w)


MODEL = dipole_model("ghosh_lamb", n, xi={"log_normal": [0.52, 0.1]})
