"""Where a prediction stops being of use."""

from spinflux.observations import Observations
from spinflux.star import DAY

WIDEST = 1e-3  # of the period; a blind search does about as well as a wider band
SLACK = 2 * DAY


def beyond_the_data(data: Observations, time: float) -> str:
    """Empty while the light curve still tells the torque."""
    if not data.has_flux.any() or time <= data.time[data.has_period].max(initial=-1.0):
        return ""
    days = (time - data.time[data.has_flux][-1]) / DAY
    if days * DAY <= SLACK:
        return ""
    return (
        f"it reaches {days:.3g} d past the end of the light curve, so the torque is a guess there."
    )


def too_wide(low: float, median: float, high: float) -> str:
    if 0 < low <= high < low + WIDEST * median:
        return ""
    return f"its band, {low:.4g} to {high:.4g} s, is too wide to plan with."
