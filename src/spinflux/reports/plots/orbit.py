"""The folded Doppler curve."""

import json
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from spinflux.models.terms.kepler import doppler
from spinflux.orbit import Orbit
from spinflux.reports.parameters import name_of
from spinflux.reports.plots import style
from spinflux.reports.plots.readings import Readings
from spinflux.star import DAY, LIGHT_SPEED

KM_PER_S = LIGHT_SPEED / 1e5
CURVES = 200


@style.styled()
def orbit_figure(result: Any) -> Figure:
    readings, peak = Readings(result), result.summary.peak.to_series()
    priors = json.loads(result.attrs["priors"])
    orbit, data, own = (
        Orbit.as_fitted(peak, priors).from_periastron(),
        readings.data,
        readings.fitted["period"],
    )
    speed, error = (1 - own / data.period) * KM_PER_S, readings.error["period"] / own * KM_PER_S
    residual = (readings.value["period"] - own) / own * KM_PER_S
    phase, grid = orbit.anomaly(data.time / DAY)[0] % 1, np.linspace(0, 1, 301)

    figure = Figure(figsize=(7.5, 5.2), layout="constrained")
    curve, below = figure.subplots(2, sharex=True, height_ratios=[3, 1.2])
    amid = orbit.epoch + orbit["period"] * round(np.median(orbit.anomaly(data.time / DAY)[0]))
    drawn = Orbit.as_fitted(
        {n: v.values.ravel()[:CURVES] for n, v in result.posterior.data_vars.items()}, priors
    )
    days = amid + grid * orbit["period"]
    low, high = np.quantile(doppler(drawn, days[:, None]), [0.05, 0.95], axis=1) * KM_PER_S
    curve.fill_between(
        grid, low, high, color=style.BLUE, alpha=0.3, linewidth=0, label="orbit, 90%"
    )
    curve.plot(grid, doppler(orbit, days) * KM_PER_S, color=style.BLUE, linewidth=1)
    readings.draw(curve, "period", speed, error, phase)
    readings.draw(below, "period", residual, error, phase)
    below.axhline(0, color=style.BLUE, linewidth=0.8)
    curve.set_ylabel("radial velocity (km s$^{-1}$)")
    below.set(xlabel="orbital phase from periastron", ylabel="residual\n(km s$^{-1}$)", xlim=(0, 1))
    style.legend_below(figure, [curve])
    figure.align_ylabels()
    elements_text = (
        f"P = {orbit['period']:.6g} d, a sin i = {orbit['asini']:.4g} lt-s, "
        f"e = {orbit['eccentricity']:.3f}"
    )
    return style.titled(figure, f"{name_of(result)}\n{elements_text}")
