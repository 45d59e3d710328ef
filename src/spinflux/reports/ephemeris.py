"""An ephemeris for one stretch, as a TEMPO-style `.par` file."""

import json
import math
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from spinflux import __version__
from spinflux.arrays import Array
from spinflux.files import write_text
from spinflux.models.terms.kepler import delay
from spinflux.models.terms.orbit import removed_orbit
from spinflux.observations import Observations
from spinflux.orbit import Orbit
from spinflux.reports.law_fit import has_fixed_dipole
from spinflux.reports.prediction_limits import beyond_the_data
from spinflux.reports.verdict import doubts
from spinflux.star import DAY

MOST_DERIVATIVES = 9
# The polynomial follows the smoothed phase to this many turns, or to this share of its own error.
CLOSE, OF_ERROR = 0.01, 0.3
SMEARS = 0.1  # turns
KEYS = {"period": "PB", "asini": "A1", "eccentricity": "ECC", "omega": "OM", "t_periastron": "T0"}
KEYS |= {"period_derivative": "PBDOT", "omega_rate": "OMDOT"}


class Polynomial(NamedTuple):
    derivatives: Array  # F0, F1 and so on
    errors: Array
    misses: Array  # of each course's phase, in turns on (node, draw)


def spin_polynomial(seconds: Array, frequency: Array) -> Polynomial:
    """Of the lowest order that the mean phase needs. `frequency` is on (node, draw)."""
    usual, half = float(frequency.mean()), float(np.abs(seconds).max())
    phase = CubicSpline(seconds, frequency - usual).antiderivative()(seconds)
    phase -= phase.mean(axis=0)
    enough = max(CLOSE, OF_ERROR * phase.std(axis=1).max())
    for degree in range(2, MOST_DERIVATIVES + 2):
        basis = np.vander(seconds / half, degree + 1, increasing=True)
        coefficients = np.linalg.lstsq(basis, phase)[0]
        fitted = basis @ coefficients.mean(axis=1)
        if np.abs(phase.mean(axis=1) - fitted).max() < enough:
            break
    scales = np.array([math.factorial(k) / half**k for k in range(1, degree + 1)])
    derivatives = coefficients[1:].mean(axis=1) * scales
    derivatives[0] += usual
    return Polynomial(derivatives, coefficients[1:].std(axis=1) * scales, phase - fitted[:, None])


def _orbits(results: Sequence[Any], data: Observations) -> tuple[Orbit, Orbit]:
    """The one to write, and its draws if it was fitted."""
    groups = [result.ephemeris for result in results]
    drawn = Orbit.of(
        {
            name: np.concatenate([g[name].values for g in groups])
            for name in groups[0].data_vars
            if name != "frequency"
        }
    )
    if not drawn:
        return removed_orbit(data), drawn
    # The peak, since medians over several modes are no orbit at all.
    best = max(results, key=lambda result: float(result.summary.log_evidence))
    peak = best.summary.peak.to_series().to_dict()
    return Orbit.as_fitted(peak, json.loads(best.attrs["priors"])), drawn


def _line(key: str, value: float, error: float = 0.0) -> str:
    return f"{key:<9}{float(value)!r:<26}{f'1  {error:.3g}' if error else ''}".rstrip()


def _orbit_lines(orbit: Orbit, drawn: Orbit) -> Iterator[str]:
    stated, others = orbit.from_periastron(), drawn.from_periastron()
    cycles = {"omega": 360.0, "t_periastron": stated["period"]}
    yield "BINARY   BT"
    for name, key in KEYS.items():
        if name in ("period_derivative", "omega_rate") and name not in stated:
            continue
        apart = np.asarray(others[name] - stated[name]) if name in others else np.zeros(1)
        if cycle := cycles.get(name):
            apart = (apart + cycle / 2) % cycle - cycle / 2
        scale = 1e12 if key == "PBDOT" else 1.0  # which every program reads alike
        value = stated[name] % 360 if name == "omega" else stated[name]
        yield _line(key, scale * value, scale * apart.std() * bool(np.ptp(apart)))


def par_file(
    results: Sequence[Any], stretch: int, of_par: Mapping[str, str]
) -> tuple[str, list[str]]:
    """Its text and its warnings. Each fit has the same weight."""
    data = Observations.from_dataset(results[0].observed_data)
    mjd = results[0].ephemeris.mjd.values[stretch]
    epoch, (orbit, drawn) = round(float(mjd.mean()), 6), _orbits(results, data)
    frequency = np.hstack([result.ephemeris.frequency.values[stretch] for result in results])
    derivatives, errors, misses = spin_polynomial((mjd - epoch) * DAY, frequency)
    if drawn:
        misses = misses - derivatives[0] * (
            delay(drawn, mjd[:, None])[0] - delay(orbit, mjd)[0][:, None]
        )
    drift = float(np.quantile(np.abs(misses - misses.mean(axis=0)).max(axis=0), 0.9))
    warnings = list(filter(None, [beyond_the_data(data, mjd[-1] * DAY)]))
    if not drift <= SMEARS:
        warnings.append(
            f"the phase may drift by {drift:.2g} turns, which smears the pulse. Fold a shorter "
            "stretch, or search about F0 and F1 within their errors."
        )
    if not orbit:
        warnings.append(
            "it has no orbit, so it folds only events that are corrected for one. Give the "
            f"elements under `{'orbit_removed' if data.orbit_corrected else 'orbit'}`."
        )
    if reasons := doubts(results, only=("not_converged", "periodic", "unexamined")):
        warnings.append(f"{reasons.removeprefix('; but ')}.")
    comments = [
        f"spinflux {__version__}: the smoothed spin of {' '.join(data.name.split())}, from "
        f"{', '.join(result.attrs['model'] for result in results)}. It is for barycentred events.",
        f"From START to FINISH the phase may drift by {drift:.2g} turns (90%)"
        + (", without the orbit's own errors." if orbit and not drawn else "."),
        *(f"Warning: {warning}" for warning in warnings),
    ]
    lines = [f"# {line}" for comment in comments for line in textwrap.wrap(comment, 96)]
    is_named = any(key.startswith("PSR") for key in of_par)
    name = {} if is_named else {"PSR": re.sub(r"[^!-~]|#", "", data.name) or "pulsar"}
    lines += [f"{key:<9}{value}" for key, value in {**name, **of_par, "UNITS": "TDB"}.items()]
    lines += [_line(f"F{k}", *pair) for k, pair in enumerate(zip(derivatives, errors, strict=True))]
    lines += map(_line, ("PEPOCH", "START", "FINISH"), (epoch, round(mjd[0], 8), round(mjd[-1], 8)))
    lines += _orbit_lines(orbit, drawn) if orbit else ()
    return "\n".join(lines) + "\n", warnings


def answering(results: Sequence[Any]) -> list[Any]:
    """The fits that speak for a source: its fixed-dipole laws, or else its best model."""
    laws = [result for result in results if has_fixed_dipole(result)]
    return laws or sorted(results, key=lambda result: float(result.summary.log_evidence))[-1:]


def par_files(
    results: Sequence[Any], of_par: Mapping[str, str]
) -> dict[str, tuple[str, list[str]]]:
    """The text and the warnings of each stretch, by its file's name."""
    chosen = answering([result for result in results if "ephemeris" in result.children])
    stretches = range(chosen[0].ephemeris.sizes["stretch"]) if chosen else ()
    return {f"ephemeris-{k + 1}.par": par_file(chosen, k, of_par) for k in stretches}


def ephemeris_files(folder: Path) -> list[Path]:
    numbered = {f"ephemeris-{number}.par": number for number in range(1, 1000)}
    files = (file for file in folder.glob("ephemeris-*.par") if file.name in numbered)
    return sorted(filter(Path.is_file, files), key=lambda file: numbered[file.name])


def discard_ephemerides(folder: Path) -> None:
    for file in ephemeris_files(folder):
        file.unlink()


def describe_ephemerides(
    results: Sequence[Any], of_par: Mapping[str, str], folder: Path
) -> list[str]:
    """Write one for each stretch, and return their warnings."""
    discard_ephemerides(folder)
    found = []
    for name, (text, warnings) in par_files(results, of_par).items():
        write_text(folder / name, text)
        found += [f"Warning: {folder.name}/{name}: {warning}" for warning in warnings]
    return found
