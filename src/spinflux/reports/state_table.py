"""A fit's hidden states over time, as a table."""

from typing import Any

import pandas as pd

from spinflux.reports.parameters import QUANTILE_COLUMNS


def state_table(result: Any) -> pd.DataFrame:
    """Quantiles of each state, in the units of the result's `states`."""
    states = result.states
    columns = (
        {"mjd": states.mjd.values} if "mjd" in states.coords else {"time_s": states.time.values}
    )
    for name, bands in states.data_vars.items():
        columns |= zip((f"{name}_{q}" for q in QUANTILE_COLUMNS), bands.values.T, strict=True)
    return pd.DataFrame(columns)
