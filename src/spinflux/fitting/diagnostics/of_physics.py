"""Checks of whether the source is one that the model's physics suits."""

import numpy as np
from scipy import stats

from spinflux.arrays import Array
from spinflux.fitting.diagnostics.findings import Findings
from spinflux.fitting.identifiability import NEAR
from spinflux.models.scales import flux_scatter, mean_between, neighbouring_periods
from spinflux.models.terms.calibration import is_left_wide, luminosity_factor
from spinflux.observations import SERIES
from spinflux.star import SOLAR_MASS

LARGE_RMS = 0.3
TREND_PIECES, TREND_SIGNIFICANCE, TREND_QUANTILE = 8, 5.0, 0.98
MOMENT_DEX = 0.3
LOOSE_LAW = 0.5  # rms at which two standard deviations undo the whole torque
LONG_PERIOD = 100.0  # s
EDDINGTON = 1.26e38 / SOLAR_MASS  # erg/s for each gram, of ionized hydrogen
STRETCHES, FEWEST_STRETCHES, DISK_CORRELATION, STEADY = 20, 8, 0.5, 0.15
DIPOLE = "`models: [dipole]`"


def _is_measured(found: Findings) -> bool:
    """Some warnings rest on what real pulsars do, and say nothing of a simulated one."""
    return bool(found.likelihood.observations.checksums)


def _has_both(found: Findings) -> bool:
    data = found.likelihood.observations
    return bool(data.has_period.any() and data.has_flux.any())


def efficiency_above_one(found: Findings) -> str | None:
    name = found.likelihood.model.efficiency_scale or "eta_mean"
    if name not in found.draws or (share := np.mean(found.draws[name] > 1)) < 0.5:
        return None
    return (
        f"{name} is above 1 with probability {share:.0%}: more light than the torque's accretion "
        "rate can give. Check the distance and the conversion factor, and consider beaming."
    )


def large_fluctuations(found: Findings) -> str | None:
    likelihood = found.likelihood
    largest = np.max([found.draws[f"rms_{name}"] for name in likelihood.model.drivers], axis=0)
    if likelihood.lognormal or np.median(largest) <= LARGE_RMS:
        return None
    return (
        f"The fluctuations reach {np.median(largest):.0%} rms, too large for a linear or Gaussian "
        f"model. Use {f'{DIPOLE}, or ' * _has_both(found)}a nonlinear model with "
        "`fluctuations: lognormal`."
    )


def trend(found: Findings) -> str | None:
    data = found.likelihood.observations
    time, first = np.unique(data.time[data.has_period], return_index=True)
    if not found.likelihood.model.flow.in_equilibrium or len(time) <= TREND_PIECES:
        return None
    ends = np.linspace(0, len(time) - 1, TREND_PIECES + 1).round().astype(int)
    periods = np.column_stack([data.period, found.replicas["period"]])[data.has_period][first][ends]
    rates = np.diff(periods, axis=0) / np.diff(time[ends])[:, None]
    steadiness = np.abs(rates.mean(axis=0)) / rates.std(axis=0, ddof=1) * np.sqrt(TREND_PIECES)
    # Over a few of its time-scales, the model's own torque often keeps one sign.
    if not steadiness[0] > max(TREND_SIGNIFICANCE, np.nanquantile(steadiness[1:], TREND_QUANTILE)):
        return None
    return (
        f"The star spins {'down' if rates[:, 0].mean() > 0 else 'up'} steadily, which "
        f"contradicts the linear model's equilibrium. Use {f'{DIPOLE}, or ' * _has_both(found)}the "
        "disequilibrium model."
    )


def moment_wanders(found: Findings) -> str | None:
    if "mu" not in found.history or not _has_both(found):
        return None
    low, usual, high = np.quantile(np.log10(found.history["mu"]), [0.05, 0.5, 0.95])
    quoted = found.draws["mu"] if found.settings.states else found.peak.values["mu"]
    faults = [f"wanders by {high - low:.1f} dex"] * bool(high - low > MOMENT_DEX)
    if abs(offset := usual - np.log10(np.median(quoted))) > MOMENT_DEX:
        faults.append(
            f"lies {abs(offset):.1f} dex {'above' if offset > 0 else 'below'} the quoted mu"
        )
    if not faults:
        return None
    return (
        f"The magnetic moment that the states imply {' and '.join(faults)}, which a star's cannot. "
        f"Do not quote this field. Use {DIPOLE}, whose mu is constant."
    )


def _torque_and_flux(found: Findings) -> tuple[Array, Array, Array]:
    """The measured -dP/dt, its error and the mean flux, over stretches long enough to show them."""
    data = found.likelihood.observations
    (period, period_err), (flux, _) = (found.readings(series) for series in SERIES)
    rows, lit = neighbouring_periods(data), data.has_flux & ~data.column("is_limit")
    start, stop = data.time[rows].T
    chunks = np.arange(len(rows)) * min(STRETCHES, len(rows)) // max(len(rows), 1)
    span = np.bincount(chunks, stop - start)
    fluence = mean_between(data.time[lit], flux[lit], start, stop) * (stop - start)
    rate = np.bincount(chunks, -np.diff(period[rows])[:, 0]) / span
    return (
        rate,
        np.median(period_err[data.has_period]) * 2**0.5 / span,
        np.bincount(chunks, fluence) / span,
    )


def not_a_disk(found: Findings) -> str | None:
    """A disk's torque rises with the flux."""
    data = found.likelihood.observations
    if not (_has_both(found) and data.detections.any()):
        return None
    if found.likelihood.model.flow.has_free_stress and flux_scatter(data) < STEADY:
        return None  # the paper's models leave the torque of so steady a source to the stress
    rate, error, flux = _torque_and_flux(found)
    if len(rate) < FEWEST_STRETCHES or rate.std() < 2 * np.median(error):
        return None  # the torque's changes are lost in the errors
    correlation = stats.spearmanr(flux, rate).statistic
    if not correlation < DISK_CORRELATION:
        return None
    return (
        f"The spin-up rate does not follow the flux as a disk's would (rank correlation "
        f"{correlation:.2f}). The star may be fed by a wind, an orbit may be left in the spin, or "
        "the flux may not trace the accretion. Do not trust the field."
    )


def strays(found: Findings) -> str | None:
    """The wandering scales with the law's torque, so a large μ can pass for scatter."""
    if (rms := np.median(found.draws.get("rms_wander", 0.0))) <= LOOSE_LAW:
        return None
    return (
        f"The torque strays from the law by {rms:.0%} rms, so the field follows the spin's scatter "
        "as much as the law, and may be far too high. Check that the bright part alone "
        "(`ranges`) gives the same field."
    )


def long_period(found: Findings) -> str | None:
    period = found.likelihood.observations.mean_period or 0.0
    if not (
        _is_measured(found) and _has_both(found) and "mu" in found.draws and period > LONG_PERIOD
    ):
        return None
    return (
        f"The period, {period:.0f} s, is above {LONG_PERIOD:.0f} s, where fields from disk torques "
        "often come out 10 to 100 times those of cyclotron lines. Do not trust the field unless "
        "something else confirms it."
    )


def super_eddington(found: Findings) -> str | None:
    priors = found.cube.priors
    stated = {name: p.quantile(0.5) for name, p in priors.items() if not is_left_wide(name, p)}
    factor = luminosity_factor(stated, found.likelihood.observations)
    if factor is None or "flux" not in found.history:
        return None
    peak = factor * found.history["flux"].max()
    limit = EDDINGTON * (stated.get("mass") or found.likelihood.star.mass)
    if peak <= limit:
        return None
    return (
        f"The luminosity reaches {peak:.1e} erg/s, {peak / limit:.1f} times the Eddington limit. "
        "Radiation then thickens the disk, drives outflows and may be beamed, which no law here "
        "includes. Check that the fainter part alone (`ranges`) gives the same field."
    )


def similar_rates(found: Findings) -> str | None:
    if "gamma_eta" not in found.draws or not (
        found.draws["sigma_eta"].any() and found.draws["sigma_q"].any()
    ):
        return None
    ratio = found.draws["gamma_q"] / found.draws["gamma_eta"]
    if np.mean(np.abs(np.log(ratio)) < np.log(NEAR)) < 1 / 3:
        return None
    return (
        "gamma_q is near gamma_eta, where Q can hardly be told from eta, so mu is poorly "
        "measured. A prior on the efficiency or on sigma_eta would help."
    )
