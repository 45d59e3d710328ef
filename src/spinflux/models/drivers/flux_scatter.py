"""Changes of the flux that are none of the accretion rate: obscuration, dropouts and the spectrum.

    ln F = ln Q + u - rms(u) + a constant

Most of them dim the source, and a conversion is stated for the unobscured one. So the flux lies
lower on average by as much as it scatters, as it would for an exponential optical depth.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np

from spinflux.arrays import Values
from spinflux.errors import InputError
from spinflux.inference.priors import Prior, Written
from spinflux.models.drivers.ornstein_uhlenbeck import OrnsteinUhlenbeck
from spinflux.models.parts import Driver, Files, Parameter, Part, Setting
from spinflux.star import DAY

TAU, RMS = "tau_scatter", "rms_scatter"
PROCESS = OrnsteinUhlenbeck(
    Driver("scatter", in_flux=True),
    "the scatter of ln F about ln Q",
    lambda _: (0.3 * DAY, 30 * DAY),
    lambda _: (0.01, 2.0),
    typical=(3.0, 0.1),
)


def _by_default(setting: Setting, given: Collection[str]) -> bool:
    return not setting.switched_off & {TAU, RMS}


class FluxScatter(Part):
    def parameters(self, files: Files) -> Iterator[Parameter]:
        for parameter in PROCESS.parameters(files):
            yield replace(
                parameter,
                required=False,
                fitted_by_default=_by_default,
                truth=lambda _, others: PROCESS.typical[0] if RMS in others else None,
                allowance=True,
            )

    def drivers(self, names: Collection[str]) -> tuple[Driver, ...]:
        return PROCESS.drivers(names) if RMS in names else ()

    def check_switches(self, written: Mapping[str, Written]) -> None:
        for off, other in ((TAU, RMS), (RMS, TAU)):
            if off in written and written[off] is None and written.get(other) is not None:
                raise InputError(
                    f"{other} has a prior, but `{off}: null` switches the flux's scatter off. "
                    "Remove one of the two."
                )

    def check_data(self, names: Collection[str], setting: Setting) -> None:
        self.check_truths(dict.fromkeys(names))

    def check_truths(self, values: Values) -> None:
        if (TAU in values) != (RMS in values):
            raise InputError(f"The flux's scatter needs both {TAU} and {RMS}. Give the other.")

    def review(self, priors: Mapping[str, Prior], setting: Setting) -> Iterator[str]:
        return PROCESS.review(priors, setting)

    def expand(self, values: Values) -> Values:
        if RMS not in values or TAU not in values:
            return {}
        return {**PROCESS.expand(values), "dimming": np.exp(-values[RMS])}
