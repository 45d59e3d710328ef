"""The reversals of a torque that switches, as a table and in words."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from spinflux.reports.markup import as_csv
from spinflux.reports.parameters import QUANTILE_COLUMNS
from spinflux.star import DAY


def reversal_dates(result: Any) -> np.ndarray:
    """On (reversal, level), as MJD or, for data with no dates, in seconds."""
    group = result.switching
    return group.reversal_time.values / (DAY if "mjd" in group.coords else 1.0)


def reversals_table(result: Any) -> str:
    group = result.switching
    clock = "mjd" if "mjd" in group.coords else "time_s"
    levels = [f"{clock}_{level}" for level in QUANTILE_COLUMNS if level != "median"]
    columns = [clock, f"{clock}_err", *levels, "to", "probability"]
    rows = (
        [
            middle,
            (upper - lower) / 2,
            low,
            lower,
            upper,
            high,
            "up" if rises else "down",
            round(chance, 3),
        ]
        for (low, lower, middle, upper, high), rises, chance in zip(
            reversal_dates(result).round(2).tolist(),
            group.reversal_is_rise.values,
            group.reversal_probability.values.tolist(),
            strict=True,
        )
    )
    return as_csv((dict(zip(columns, row, strict=True)) for row in rows), columns, digits=10)


def switching_in_words(result: Any) -> Iterator[str]:
    if "switching" not in result.children:
        return
    group, middle = result.switching, result.posterior.to_dataset().median()
    factor, count = float(group.log_bayes_factor), group.sizes["reversal"]
    against = f"ln Bayes factor {factor:+.1f} against no switching"
    against += ", whose own fit has not converged" * (not group.converged_without)
    if not count:
        yield f"No reversal of the torque is more likely than not ({against})."
        return
    yield (
        f"The torque switches between {float(middle.level_up):+.2g} and "
        f"{float(middle.level_down):+.2g} Hz/s, where it stays for {float(middle.stay_up):.3g} and "
        f"{float(middle.stay_down):.3g} d on average ({against}). Reversals that are more likely "
        f"than not: {count}, in reversals.csv."
    )
