"""Tables of single epochs: the periods that a fit predicts, and the readings it finds wild."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from spinflux.arrays import Array
from spinflux.observations import SERIES, Observations
from spinflux.reports.markup import as_csv
from spinflux.reports.parameters import QUANTILE_COLUMNS

WILD_COLUMNS = ("series", "file", "time", "value", "error", "probability")


def mixed_quantiles(each: Array, levels: Array) -> Array:
    """Of an equal mixture of the rows. Each is taken as normal between and beyond its quantiles."""
    from scipy.interpolate import make_interp_spline  # slow, and few fits predict
    from scipy.optimize import brentq

    if len(each) == 1 or not (np.diff(each) > 0).all():
        return each.mean(axis=0)
    centre, width = each.mean(), np.ptp(each)
    each = (each - centre) / width
    scores = [make_interp_spline(row, ndtri(levels), k=1) for row in each]

    def excess(value: float, level: float) -> float:
        return np.mean([ndtr(score(value)) for score in scores]) - level

    return centre + width * np.array([brentq(excess, -2, 2, (level,)) for level in levels])


def predicted_periods(results: Sequence[Any], observed: bool = True) -> Array:
    """Quantiles on (date, level), with the same weight for each fit."""
    groups = [result.predictions for result in results]
    name = "period_observed" if observed and "period_observed" in groups[0] else "period"
    dates = np.stack([group[name].values for group in groups], axis=1)
    return np.array([mixed_quantiles(date, groups[0]["level"].values) for date in dates])


def predictions_table(results: Sequence[Any]) -> str:
    """The period as an observer at the barycentre would measure it, and the star's own."""
    group, rows = results[0].predictions, []
    clock = "mjd" if "mjd" in group.coords else "time"
    periods = predicted_periods(results), predicted_periods(results, observed=False)
    for time, seen, own in zip(group[clock].values, *periods, strict=True):
        row = {"mjd" if clock == "mjd" else "time_s": time}
        row |= {f"period_s_{level}": v for level, v in zip(QUANTILE_COLUMNS, seen, strict=True)}
        middle = QUANTILE_COLUMNS.index("median")
        row |= {"frequency_hz_median": 1 / seen[middle], "spin_period_s_median": own[middle]}
        rows.append(row | {"with_orbit": "period_observed" in group})
    return as_csv(rows, digits=13)


def wild_table(result: Any) -> str:
    data, rows = Observations.from_dataset(result.observed_data), []
    time = data.mjd if data.dated else data.time
    for series in SERIES:
        chance = result.diagnostics.wild.sel(series=series).values
        table = np.column_stack(
            [time, getattr(data, series), getattr(data, f"{series}_err"), chance]
        )
        for instrument, own in data.by_instrument(series):
            for row in table[own & (chance > 0.5)].tolist():
                cells = [series, instrument.name, *row[:-1], round(row[-1], 3)]
                rows.append(dict(zip(WILD_COLUMNS, cells, strict=True)))
    return as_csv(rows, WILD_COLUMNS, digits=15)
