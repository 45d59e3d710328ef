"""The sigma-point filter for an accretion rate that the light curve measures.

That rate, the first driver, swings by decades. Before a segment's first flux, and on an outburst's
rise, no line fits the torque over all that the filter then believes possible. So the line is
fitted where the next flux says that the rate will turn out to be.
"""

import numpy as np

from spinflux.arrays import Matrix, Value, Values
from spinflux.filters.log_flux import QUICK
from spinflux.filters.regression import Line
from spinflux.filters.sigma_point import SigmaPointFilter


class GuidedFilter(SigmaPointFilter):
    looks_ahead = True
    flux_rule = QUICK

    def _relaxation(self, spin: Value, average: list[Value], line: Line, row: Values) -> Value:
        return 0.0  # such a spin relaxes over centuries, and wanders in days

    def _change(self, state: int, gap: Value) -> Value:
        """Roughly the variance of a driver's change over a short time."""
        values, name = self.values, self.places[state].name
        change = values[f"sigma_{name}"] ** 2 * gap
        if (kappa := values.get(f"kappa_{name}")) is None:
            return change
        # A smooth one changes less at first.
        rough = gap * (kappa * kappa / (2 * (values[f"gamma_{name}"] + kappa)))
        return change * rough / (1 + rough)

    def _where_to_regress(
        self, average: list[Value], cov: Matrix, row: Values
    ) -> tuple[list[Value], Matrix]:
        """The belief itself learns nothing here."""
        rate, *others = self.flux_states
        ahead = {name.removeprefix("next_"): v for name, v in row.items() if "next_" in name}
        flux, noise, *_ = self._flux_reading(ahead)
        faint = 2 * np.sqrt(noise)
        flux = np.maximum(flux, faint)
        miss = np.log(flux / self.values["flux_level"]) - average[0]
        is_seen = np.where(flux > faint, ahead["has_flux"], 0.0) > 0
        miss = np.where(is_seen, miss, np.minimum(miss, 0.0))
        error = np.where(is_seen, noise / (flux * flux), 1.0)
        error = error + sum(self.stationary[k][k] for k in others)
        per = 1 / (cov[0][0] + self._change(rate, ahead["gap"]) + error)
        moved = [mean + shared * per * miss for mean, shared in zip(average, cov[0], strict=True)]
        size = range(len(cov))
        return moved, [
            [cov[i][j] - cov[0][min(i, j)] * cov[0][max(i, j)] * per for j in size] for i in size
        ]
