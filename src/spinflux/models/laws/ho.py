"""Ho et al. (2014): n = 1 - ω. It is the paper's torque, whose Alfvén radius has ξ = 1.35."""

from spinflux.arrays import Value
from spinflux.models.laws.dipole import dipole_model


def n(fastness: Value) -> Value:
    return 1 - fastness


MODEL = dipole_model("ho", n, xi={"log_uniform": [0.5, 1.35]})
