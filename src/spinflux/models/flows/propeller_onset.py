"""The luminosity at which a source was seen to switch off, as a measurement of its fastness."""

from collections.abc import Collection

import numpy as np

from spinflux.arrays import Value, Values
from spinflux.errors import InputError
from spinflux.models.flows.disk import rate_at_corotation
from spinflux.models.parts import Part, Setting
from spinflux.models.scales import mean_omega
from spinflux.models.terms.calibration import luminosity_factor
from spinflux.star import Star


class PropellerOnset(Part):
    """The luminosity holds for the stated distance, so it is compared as a flux."""

    def check_data(self, names: Collection[str], setting: Setting) -> None:
        if setting.data.propeller_luminosity and luminosity_factor({}, setting.data) is None:
            raise InputError("`propeller_luminosity` needs `distance` and `conversion`. Give them.")

    def log_likelihood(self, values: Values, setting: Setting) -> Value:
        data = setting.data
        if data.propeller_luminosity is None:
            return 0.0
        star = Star(values["mass"], values["radius"], values["inertia"])
        q = rate_at_corotation(star, mean_omega(data), values)
        luminosity = q / values["q_mean"] * values["flux_mean"] * luminosity_factor({}, data)
        miss = np.log(luminosity / data.propeller_luminosity) / data.propeller_luminosity_err
        return -0.5 * miss * miss
