"""Persistent pulsars: the authors' own fits, injected reversals, and the cost of a long history."""

import json
import time
from dataclasses import replace

import numpy as np
import real
from helpers import STEADY, history

import spinflux
from spinflux.fitting.fit import run_fit
from spinflux.reports.reversals import reversal_dates
from spinflux.star import DAY

THEIR_FILES = {
    "4U 1626-67 BATSE": "4u1626/batse.csv",
    "Cen X-3 BATSE": "cenx3/batse.csv",
    "GX 1+4 BATSE": "gx1p4/batse.csv",
    "4U 1626-67 GBM": "4u1626/gbm.csv",
    "Cen X-3 GBM": "cenx3/gbm.csv",
}
HISTORIES, APART, WITHIN = 20, 70.0, 4.0  # of each kind; days; days
JUMPS = {"torque_jump": 8e-12, "stay_up": 150, "stay_down": 150}
QUICK = {"live_points": 96, "walk_steps": 15, "effective_samples": 500}


def _described(data, p):
    fixed = spinflux.fit(data, "disequilibrium", p, states=False)
    of_q, of_s = (fixed.posterior[name].values[0, 0] for name in ("rms_q", "rms_s"))
    return f"rms of Q {of_q:.2g} and of S {of_s:.2g}, ln L {float(fixed.summary.log_evidence):.1f}"


def authors():
    """It needs their quantiles, as reference/authors.json beside the folder of the data."""
    runs = json.loads((real.DATA / "../reference/authors.json").read_text())["fits"]
    for name, file in THEIR_FILES.items():
        theirs, (data, settings) = runs[file]["quantiles"], real.source(name, "disequilibrium")
        start = time.process_time()
        result = run_fit(
            data, replace(settings, sampler=replace(settings.sampler, live_points=250))
        )
        yield (
            f"{name}: {time.process_time() - start:.0f} s against their {runs[file]['seconds']} s; "
            f"converged: {bool(result.summary.converged)}"
        )
        for beta in ("beta1", "beta2"):
            ours = np.quantile(result.posterior[beta], [0.05, 0.5, 0.95])
            yield f"  {beta}: ours {', '.join(f'{q:.2g}' for q in ours)}; theirs {theirs[beta]}"
        peak = result.summary.peak.to_series()
        yield f"  at our peak: {_described(data, {key: float(peak[key]) for key in theirs})}"
        yield f"  at their medians: {_described(data, {key: q[1] for key, q in theirs.items()})}"


def _reported(data):
    """All is free but the steady torque's own fluctuations of S."""
    priors = {"beta1": "free", "gamma_s": STEADY["gamma_s"], "sigma_s": STEADY["sigma_s"]}
    result = spinflux.fit(data, "disequilibrium", priors, switching=True, sampler=QUICK)
    return reversal_dates(result)[:, 2] / DAY


def flips():
    misses = []
    for number in range(HISTORIES):
        data, states, _ = history(STEADY | JUMPS, number=300 + number)
        days = data.time / DAY
        true = ((days[1:] + days[:-1]) / 2)[np.diff(states["level"]) != 0]
        gaps = np.diff([days[0], *true, days[-1]])
        reported = np.append(_reported(data), np.inf)
        misses += [
            np.abs(reported - day).min() for day in true[np.minimum(gaps[:-1], gaps[1:]) >= APART]
        ]
    yield f"{np.sum(np.array(misses) <= WITHIN)} of {len(misses)} flips are dated (target 95%)"
    steady = (history(STEADY, number=400 + number).observations for number in range(HISTORIES))
    invented = sum(len(_reported(data)) > 0 for data in steady)
    yield f"{invented} of {HISTORIES} steady histories report a reversal (target 1 in 20)"


def growth():
    data, settings = real.source("4U 1626-67", "ho")
    for epochs in (300, 900, len(data)):
        start = time.process_time()
        calls = int(run_fit(data.rows(slice(epochs)), settings).summary.likelihood_calls)
        yield f"{epochs} epochs: {time.process_time() - start:.1f} s, {calls} calls"
