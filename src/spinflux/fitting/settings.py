"""All that a fit's result depends on, beside the data. config/README.md explains each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real

import numpy as np

from spinflux.errors import InputError
from spinflux.fitting.magnetosphere.thresholds import thresholds
from spinflux.inference.priors import Written
from spinflux.inference.settings import SamplerSettings
from spinflux.models import Model
from spinflux.star import Star


def check_stretches(stretches: Sequence[Sequence[float]]) -> None:
    for start, stop in stretches:
        if not start < stop:
            raise InputError(f"[{start:.10g}, {stop:.10g}] is empty. Put the earlier time first.")


@dataclass(frozen=True)
class FitSettings:
    model: str | Model = "linear"
    priors: Mapping[str, Written] = field(default_factory=dict)
    seed: int = 1
    star: Star | Mapping[str, float] | None = None
    fluctuations: str | None = None  # the model's own
    corrected: bool = False
    max_step: float | None = None  # s
    heavy_tails: bool = False
    allowances: bool = True
    switching: bool = False
    sampler: SamplerSettings = field(default_factory=SamplerSettings)
    states: bool = True
    forecast: float | None = None  # s past the last epoch
    predict: Sequence[float] = ()  # MJD, or seconds for a table with no dates
    ephemeris: Sequence[Sequence[float]] = ()  # stretches, in MJD
    drift_time: bool = False
    magnetosphere: bool | Mapping[str, float] | None = None  # or its fastness thresholds

    def __post_init__(self) -> None:
        seed, forecast = self.seed, self.forecast
        if not (isinstance(seed, int | np.integer) and 0 <= seed < 2**63):
            raise InputError(f"The seed must be a whole number from 0 to 2^63 - 1, not {seed!r}.")
        if forecast is not None and not (isinstance(forecast, int | float) and forecast > 0):
            raise InputError(
                "The forecast must be a positive number of seconds past the last epoch."
            )
        if not all(isinstance(time, Real) and np.isfinite(float(time)) for time in self.predict):
            raise InputError("`predict` must be a list of MJDs.")
        check_stretches(self.ephemeris)
        thresholds(self.magnetosphere or False)


@dataclass(frozen=True)
class EnsembleSettings(FitSettings):
    """Its priors may refer to the truth, and each realization's seed derives from its seed."""

    states: bool = False
    rivals: Sequence[str] = ()
