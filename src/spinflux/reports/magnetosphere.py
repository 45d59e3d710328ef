"""The table of a magnetosphere's regimes and of its correlations at no lag."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import stdtr

from spinflux.arrays import Array
from spinflux.reports.parameters import QUANTILE_COLUMNS, Row, raised

LEVELS = (0.05, 0.16, 0.5, 0.84, 0.95)
FEWEST = 10  # draws or simulations


def quantiles(values: Array) -> Array:
    """Along the last axis, which it replaces by a first one. NaN where too few are known."""
    enough = np.isfinite(values).sum(axis=-1) >= FEWEST
    found = np.full((len(LEVELS), *enough.shape), np.nan)
    if enough.any():
        found[:, enough] = np.nanquantile(values[enough], LEVELS, axis=-1)
    return found


def p_value(measured: Array, simulated: Array) -> float:
    """How often independent drivers stray as far, averaged over the posterior. Fisher's z makes
    the simulations nearly normal."""
    ours, null = (np.arctanh(r[np.abs(r) < 1]) for r in (measured, simulated))
    if min(len(ours), len(null)) < FEWEST:
        return np.nan
    strays = (ours - null.mean()) / (null.std(ddof=1) * np.sqrt(1 + 1 / len(null)))
    below = stdtr(len(null) - 1, strays).mean()
    return float(2 * min(below, stdtr(len(null) - 1, -strays).mean()))


def magnetosphere_rows(result: Any) -> Iterator[Row]:
    def row(quantity: str, of: str, draws: Array) -> Row:
        found = zip(QUANTILE_COLUMNS, quantiles(draws[None])[:, 0], strict=True)
        return {"quantity": quantity, "of": of, **dict(found), "warnings": raised(result)}

    group = result.magnetosphere.to_dataset().sel(lag=0)
    for regime in group.regime.values if "share" in group else ():
        own = group.sel(regime=regime)
        yield row("share_of_time", regime, own.share.values) | {"fastness_from": float(own.begins)}
    for k in np.flatnonzero(group["first"].values != group["second"].values):
        own = group.isel(pair=k)
        measured, simulated = own.correlation.values, own.uncorrelated.values
        low, _, median, _, high = quantiles(simulated[None])[:, 0]
        yield row("correlation", f"{own['first'].item()} {own['second'].item()}", measured) | {
            "uncorrelated_q05": low,
            "uncorrelated_median": median,
            "uncorrelated_q95": high,
            "p_value": p_value(measured, simulated),
        }
