"""A pulsar's measured periods and fluxes."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from spinflux.arrays import Array, Values
from spinflux.errors import InputError
from spinflux.star import DAY

if TYPE_CHECKING:
    import xarray as xr

LUMINOSITY_UNIT = "erg s-1"
ENERGY_FLUX_UNIT = "erg s-1 cm-2"
FEWEST_MEASUREMENTS, FEWEST_EPOCHS = 8, 5
COLUMNS = ("time", "period", "period_err", "flux", "flux_err")


def actual_error(series: str, stated: Array, parameters: Values) -> Array:
    """The stated error under a model's error scale and floor."""
    scale = parameters.get(f"{series}_err_scale", 1.0)
    return np.hypot(scale * stated, parameters.get(f"{series}_err_floor", 0.0))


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

    @classmethod
    def from_unsorted(cls, columns: Sequence[Array], **details: Any) -> "Observations":
        order = np.argsort(columns[0], kind="stable")
        named: dict[str, Any] = {k: c[order] for k, c in zip(COLUMNS, columns, strict=True)}
        return cls(**named, **details)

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

    @property
    def details(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self) if f.name not in COLUMNS}

    def require_enough(self, what: str) -> None:
        count = np.count_nonzero(self.has_period) + np.count_nonzero(self.has_flux)
        epochs = len(np.unique(self.time))
        if count < FEWEST_MEASUREMENTS or epochs < FEWEST_EPOCHS:
            raise InputError(
                f"{what}: too few points, with {count} measurements at {epochs} epochs. A fit "
                f"needs at least {FEWEST_MEASUREMENTS} at {FEWEST_EPOCHS}. Add data."
            )

    def rows(self, keep: Any) -> "Observations":
        return replace(self, **{column: getattr(self, column)[keep] for column in COLUMNS})

    def noting(self, *notes: str) -> "Observations":
        return replace(self, notes=(*self.notes, *notes))

    def to_dataset(self) -> "xr.Dataset":
        import xarray as xr

        units = ("s", "s", "s", self.flux_unit, self.flux_unit)
        columns = {
            column: ("row", getattr(self, column), {"units": unit})
            for column, unit in zip(COLUMNS, units, strict=True)
        }
        coords = {"time": columns.pop("time")} | ({"mjd": ("row", self.mjd)} if self.dated else {})
        return xr.Dataset(columns, coords, {"details": json.dumps(self.details)})

    @classmethod
    def from_dataset(cls, stored: Any) -> "Observations":
        details = json.loads(stored.attrs["details"])
        details["notes"] = tuple(details["notes"])
        return cls(**{column: stored[column].values for column in COLUMNS}, **details)
