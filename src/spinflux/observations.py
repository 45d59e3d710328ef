"""A pulsar's measured periods and fluxes."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spinflux.arrays import Array
from spinflux.errors import InputError
from spinflux.star import DAY

LUMINOSITY_UNIT = "erg s-1"
COLUMNS = ("time", "period", "period_err", "flux", "flux_err")


@dataclass(frozen=True, eq=False)
class Observations:
    """Rows in order of time. NaN marks what was not measured; epochs may repeat."""

    time: Array  # s; from MJD 0 if `dated`
    period: Array  # s
    period_err: Array
    flux: Array  # luminosity, flux or count rate, in `flux_unit`
    flux_err: Array
    flux_unit: str = LUMINOSITY_UNIT
    dated: bool = False
    name: str = ""
    # Stands in for the mean period when no period is measured.
    spin_period: float | None = None
    # Luminosity (erg/s) per flux unit, and the standard deviation of its logarithm.
    luminosity_factor: float | None = None
    luminosity_factor_err: float = 0.0
    notes: tuple[str, ...] = ()  # what was assumed, left out or is worth a warning
    checksums: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for column in COLUMNS:
            object.__setattr__(self, column, np.asarray(getattr(self, column), dtype=float))
        if self.time.ndim != 1 or any(getattr(self, c).shape != self.time.shape for c in COLUMNS):
            raise InputError("Observations need one-dimensional columns of equal length.")
        if not np.isfinite(self.time).all() or (np.diff(self.time) < 0).any():
            raise InputError("Observations need finite times in rising order. Sort the rows.")
        positive = (self.period[self.has_period], self.period_err[self.has_period])
        for values in (*positive, self.flux_err[self.has_flux]):
            if not ((values > 0) & np.isfinite(values)).all():
                raise InputError("Every period, and every measurement's error, must be positive.")

    def __len__(self) -> int:
        return len(self.time)

    @property
    def has_period(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.period)

    @property
    def has_flux(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.flux)

    @property
    def is_luminosity(self) -> bool:
        return self.flux_unit == LUMINOSITY_UNIT and bool(self.has_flux.any())

    @property
    def mjd(self) -> Array:
        return self.time / DAY

    @property
    def mean_period(self) -> float | None:
        """The harmonic mean, 2π over the mean angular velocity."""
        if not self.has_period.any():
            return self.spin_period
        return float(1 / np.mean(1 / self.period[self.has_period]))

    @property
    def mean_flux(self) -> float | None:
        return float(np.mean(self.flux[self.has_flux])) if self.has_flux.any() else None

    def rows(self, keep: Any) -> "Observations":
        return replace(self, **{column: getattr(self, column)[keep] for column in COLUMNS})

    def noting(self, *notes: str) -> "Observations":
        return replace(self, notes=(*self.notes, *notes))
