"""Torque laws that are none of the fitted ones, for tests of what a wrong law does to a field.

They share no code with `models/`. Each gives the torque of the disk, which a steady brake replaces
once the propeller has set in.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spinflux.arrays import Array
from spinflux.star import Star


class Magnetosphere(NamedTuple):
    star: Star
    mu: float
    xi: float
    brake: float  # k in N = -k μ² / R_c³
    factor: float  # on the torque of the disk, and not on the brake


# (the magnetosphere, Q, R_c) -> the disk's torque, and the share of the time that it acts.
WrongLaw = Callable[[Magnetosphere, Array, float], tuple[Array, Array]]


def _edge(of: Magnetosphere, q: Array) -> Array:
    return of.xi * (of.mu**4 / (2 * of.star.gm * q * q)) ** (1 / 7)


def _gate(radius: Array, corotation: float, width: float) -> Array:
    return 0.5 * (1 - np.tanh(np.log(radius / corotation) / width))


def abrupt(of: Magnetosphere, q: Array, corotation: float) -> tuple[Array, Array]:
    """The whole torque of the matter, which ends at corotation with no bend before it."""
    radius = _edge(of, q)
    return q * np.sqrt(of.star.gm * radius), _gate(radius, corotation, 0.03)


def braked(of: Magnetosphere, q: Array, corotation: float) -> tuple[Array, Array]:
    """The brake acts even while the star accretes."""
    radius = _edge(of, q)
    steady = of.brake * of.mu**2 / corotation**3
    return q * np.sqrt(of.star.gm * radius) - steady / of.factor, _gate(radius, corotation, 0.15)


def early(of: Magnetosphere, q: Array, corotation: float) -> tuple[Array, Array]:
    """n = 1 - (ω / 0.7)², which reverses well inside corotation."""
    radius = _edge(of, q)
    n = 1 - (radius / corotation) ** 3 / 0.7**2
    return q * np.sqrt(of.star.gm * radius) * n, _gate(radius, corotation, 0.1)


def stiff(of: Magnetosphere, q: Array, corotation: float) -> tuple[Array, Array]:
    """The edge goes as Q^(-1/5) and not Q^(-2/7), from where it lies at half of R_c."""
    radius = 0.5 * corotation * (_edge(of, q) / (0.5 * corotation)) ** 0.7
    n = 1.2 * np.tanh(2 * (1 - (radius / corotation) ** 1.5))
    return q * np.sqrt(of.star.gm * radius) * n, _gate(radius, 1.1 * corotation, 0.1)


WRONG_LAWS: dict[str, WrongLaw] = {law.__name__: law for law in (abrupt, braked, early, stiff)}


def torque(law: WrongLaw, of: Magnetosphere, q: Array, omega: float) -> Array:
    corotation = of.star.corotation_radius(omega)
    of_disk, acting = law(of, q, corotation)
    return acting * of.factor * of_disk - (1 - acting) * of.brake * of.mu**2 / corotation**3
