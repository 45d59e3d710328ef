"""One fixed-dipole law's result, as draws that the law itself can be asked about."""

import functools
import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spinflux.arrays import Array
from spinflux.inference.priors import Prior
from spinflux.models.laws.dipole import dipole_model
from spinflux.models.pulsar import Pulsar
from spinflux.models.scales import bright_flux, mean_omega
from spinflux.observations import Observations
from spinflux.star import Star


class LawFit:
    def __init__(self, result: Any) -> None:
        self.result, self.name = result, result.attrs["model"]
        self.draws = {name: v.values.ravel() for name, v in result.posterior.data_vars.items()}
        self.field, self.data = (
            self.draws["b_surface"],
            Observations.from_dataset(result.observed_data),
        )
        # From the stored n(ω), since a user's own law file may be gone.
        curve = result.dimensionless_torque
        n = functools.partial(np.interp, xp=curve.argument.values, fp=curve.value.values)
        self.model = dipole_model(self.name, n, xi=1.0)
        self.star = Star(**json.loads(result.attrs["star"]))
        self.priors: dict[str, Prior] = self.model.parse_priors(json.loads(result.attrs["priors"]))

    def spin_up(self, flux: Any, every: int = 1, stronger: float = 1.0) -> Array:
        """dν/dt in Hz/s at an observed flux, for every so many draws."""
        values = {name: draws[::every] for name, draws in self.draws.items()}
        values["mu"] = stronger * values["mu"]
        pulsar = Pulsar.of(self.model, values, self.star, mean_omega(self.data), lognormal=True)
        steady = [0.0] * len(pulsar.driver_names)
        brighter = np.log(flux / pulsar.flux(0.0, steady))
        return pulsar.spin_up(0.0, [brighter, *steady[1:]]) * pulsar.omega / (2 * np.pi)

    @functools.cached_property
    def is_slow(self) -> NDArray[np.bool_]:
        """On the slow branch a stronger field gives more torque at the same flux."""
        bright = bright_flux(self.data)
        return self.spin_up(bright, stronger=1.01) > self.spin_up(bright)


def has_fixed_dipole(result: Any) -> bool:
    return "dimensionless_torque" in result.children
