"""Wang (1995): n = (7/6 - 4ω/3 + ω²/9) / (1 - ω), with ξ from 0.5 to 1.

n passes zero at ω = 0.95 and has a pole at 1. Past 0.96, it levels off at its value for 0.98.
"""

from spinflux.arrays import Value
from spinflux.models.laws.dipole import dipole_model, soft_clip


def n(fastness: Value) -> Value:
    w = soft_clip(fastness, 0.96, 0.98)
    return (7 / 6 - 4 * w / 3 + w * w / 9) / (1 - w)


MODEL = dipole_model("wang", n, xi={"log_uniform": [0.5, 1.0]})
