"""White noise in the torque, whatever the star accretes."""

from collections.abc import Collection, Iterator

import numpy as np

from spinflux.arrays import Value, Values
from spinflux.models.parts import Files, Parameter, Part, Setting
from spinflux.models.scales import between
from spinflux.quantities import Quantity
from spinflux.star import DAY

NOISE = Quantity(
    "torque_noise",
    r"\sigma_{\dot\nu}",
    "Hz s-1",
    "rms of the torque noise, averaged over a day",
    "non-negative",
)


def _by_default(setting: Setting, given: Collection[str]) -> bool:
    return setting.is_usual(NOISE.name)


class TorqueNoise(Part):
    def parameters(self, files: Files) -> Iterator[Parameter]:
        yield Parameter(
            NOISE,
            lambda _: between(1e-15, 1e-10),
            fitted_by_default=_by_default,
            shown_by=("period",),
            incidental=True,
            allowance=True,
        )

    def spin_diffusion(self, values: Values) -> Value:
        return (2 * np.pi * values.get(NOISE.name, 0.0)) ** 2 * DAY
