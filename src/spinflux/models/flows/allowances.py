"""The ways in which a disk's torque may differ from its law. docs/fields.md gives the reasons.

Each is one parameter, and changes the law only while that is named.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from spinflux.arrays import Value
from spinflux.inference.priors import Prior
from spinflux.models.parts import Files, Parameter, Part
from spinflux.quantities import Quantity
from spinflux.star import Star


class Powers(NamedTuple):
    """How a parameter enters the three products through which the data see a disk."""

    scale: float = 0.0  # the spin-up rate at a given flux and fastness
    moment: float = 0.0  # the fastness at a given flux, to the power that makes it go as μ
    brake: float = 0.0  # the steady brake, over the torque of a disk at corotation


class Edge(NamedTuple):
    """The disk's inner edge at one moment."""

    star: Star
    omega: Value
    mu: Value  # as the law takes it
    fastness: Value  # and the same
    wander: Value
    of_matter: Value = 0.0  # the torque Q (GM r)^(1/2), which n multiplies


class Allowance(Part):
    """Its methods get its own parameter's value."""

    quantity: Quantity
    prior: Prior
    powers: Powers | None = None  # None if the data see it on its own
    outlasts_disk = False  # it gives a torque even with no accretion

    def parameters(self, files: Files) -> Iterator[Parameter]:
        yield Parameter(
            self.quantity,
            lambda _: self.prior.written,
            fitted_by_default=lambda *_: True,
            assumed=True,
            allowance=True,
        )

    def moment(self, value: Value, mu: Value) -> Value:
        """The magnetic moment that the law takes."""
        return mu

    def argument(self, value: Value, fastness: Value, critical: float) -> Value:
        """That of n(ω), which is zero at the `critical` fastness."""
        return fastness

    def share(self, value: Value, n: Value, edge: Edge) -> Value:
        return n

    def torque(self, value: Value, torque: Value, edge: Edge) -> Value:
        return torque


class ReversalFactor(Allowance):
    """The field grips the disk more or less firmly than any law says. That moves the brake too."""

    quantity = Quantity(
        "reversal_factor", r"f_\omega", "", "factor on the fastness at which the torque reverses"
    )
    prior = Prior("log_normal", 1.0, 0.17)
    powers = Powers(moment=-7 / 6)

    def moment(self, value: Value, mu: Value) -> Value:
        return mu * value ** (-7 / 6)


class Sharpness(Allowance):
    """About the reversal, ω becomes ω_c (ω / ω_c)^s. A torque that ends abruptly shows no bend."""

    quantity = Quantity("sharpness", "s", "", "how sharply the torque falls towards its reversal")
    prior = Prior("log_uniform", 1.0, 10.0)

    def argument(self, value: Value, fastness: Value, critical: float) -> Value:
        return critical * np.exp(value * (np.log(fastness) - np.log(critical)))


class SteadyBrake(Allowance):
    """Past corotation the law gives way to N = -k μ² / R_c³, which does not depend on Q.

    Before that, a law that has reversed levels off at the brake plus the torque of the matter.
    """

    quantity = Quantity("brake", r"k_\mathrm{b}", "", "steady brake over mu^2 / R_c^3")
    prior = Prior("log_normal", 0.3, 0.4)
    powers = Powers(brake=1)
    outlasts_disk = True

    def _steady(self, value: Value, edge: Edge) -> Value:
        return value * edge.mu**2 * (1 / edge.star.gm) * edge.omega**2

    def share(self, value: Value, n: Value, edge: Edge) -> Value:
        strongest = self._steady(value, edge) + edge.of_matter
        return n / np.sqrt(1 + np.square(np.minimum(n, 0.0) * edge.of_matter / strongest))

    def torque(self, value: Value, torque: Value, edge: Edge) -> Value:
        accreting = 1 / (1 + np.square(np.square(np.square(edge.fastness))))
        return accreting * torque + (1 - accreting) * self._steady(value, edge) * (edge.wander - 1)


class TorqueFactor(Allowance):
    quantity = Quantity("torque_factor", "f_N", "", "factor on the whole torque")
    prior = Prior("log_normal", 1.0, 0.4)
    powers = Powers(scale=1)

    def torque(self, value: Value, torque: Value, edge: Edge) -> Value:
        return value * torque


ALLOWANCES = (ReversalFactor(), Sharpness(), SteadyBrake(), TorqueFactor())  # as they apply
