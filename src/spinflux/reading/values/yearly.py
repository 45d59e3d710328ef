"""Whether measured spins still hold the Doppler shift of the Earth's own orbit."""

import numpy as np

from spinflux.arrays import Array
from spinflux.orbit import YEAR
from spinflux.star import DAY

EARTH = 1.01e-4  # its largest speed over that of light; a star off the ecliptic shows less
FAINTEST = 0.1  # of that
BIN, FEWEST_BINS, LONGEST_GAP = 10.0, 12, 120.0  # d
ENOUGH = 20_000  # timings; more would only slow the reading of a large table
OTHER_PERIODS = np.array([110, 140, 175, 230, 290, 480, 700.0])  # d
# Over the other periods' amplitudes. Within a year or two, any slow wandering looks like a wave.
STANDS_OUT, STANDS_OUT_BRIEFLY = 6.0, 20.0


def _wave(day: Array, change: Array, period: float) -> tuple[float, Array]:
    """The amplitude of a sinusoid that is fitted with a parabola, and the changes that are left."""
    centred, phase = (day - day.mean()) / np.ptp(day), 2 * np.pi * day / period
    gaps = np.diff(day)
    basis = np.diff([np.cos(phase), np.sin(phase), centred, centred**2]).T
    usable = gaps < LONGEST_GAP
    found = np.linalg.lstsq(basis[usable] / gaps[usable, None], (change / gaps)[usable])[0]
    return float(np.hypot(*found[:2])), change - basis @ found


def yearly_amplitude(time: Array, period: Array) -> float | None:
    """Of the fractional shift, if a yearly one stands out that the Earth could cause."""
    known = np.flatnonzero(np.isfinite(time) & np.isfinite(period))
    known = known[:: len(known) // ENOUGH + 1]
    day, period = time[known] / DAY, period[known]
    if len(day) < FEWEST_BINS or np.ptp(day) < 0.8 * YEAR:
        return None
    bins = ((day - day.min()) // BIN).astype(int)
    counts = np.bincount(bins)
    day, logs = (
        np.bincount(bins, x)[counts > 0] / counts[counts > 0] for x in (day, np.log(period))
    )
    if np.count_nonzero(np.diff(day) < LONGEST_GAP) < FEWEST_BINS:
        return None
    amplitude, rest = _wave(day, np.diff(logs), YEAR)
    # As rates, in which a wandering torque is about white.
    noise = np.median([_wave(day, rest, other)[0] * YEAR / other for other in OTHER_PERIODS])
    needed = STANDS_OUT if np.ptp(day) > 3 * YEAR else STANDS_OUT_BRIEFLY
    is_earths = FAINTEST * EARTH < amplitude < 1.1 * EARTH + 3 * noise
    return amplitude if is_earths and amplitude > needed * noise else None
