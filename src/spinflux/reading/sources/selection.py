"""Choose, mask, bin and split the measurements of a source, noting each change."""

import itertools
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from spinflux.errors import InputError
from spinflux.notes import SLIP, Note, warning
from spinflux.observations import COLUMNS, SERIES, Observations
from spinflux.reading.sources.screening import SCREENS
from spinflux.star import DAY


def clock(data: Observations) -> np.ndarray:
    """Times as the config gives them: MJD, or seconds for a table with no dates."""
    return data.mjd if data.dated else data.time


def merged(parts: Sequence[Observations], **details: Any) -> Observations:
    """With the details of the first part, but for those given."""
    names = {name for part in parts for name in part.columns}
    columns = {name: np.concatenate([part.column(name) for part in parts]) for name in names}
    usual = [columns.pop(name) for name in COLUMNS]
    return Observations.from_unsorted(usual, **(parts[0].details | details | columns))


def without(data: Observations, series: str, rows: Any) -> Observations:
    """Blank one series on some rows, and drop the rows that this empties."""
    blanked = {name: getattr(data, name).copy() for name in (series, f"{series}_err")}
    for column in blanked.values():
        column[rows] = np.nan
    data = replace(data, **blanked)
    return data.rows(data.has_period | data.has_flux)


def within(data: Observations, ranges: Sequence[Sequence[float]]) -> Observations:
    if not ranges:
        return data
    if backwards := [pair for pair in ranges if pair[0] > pair[1]]:
        raise InputError(f"`ranges` holds {backwards[0]}. Put the earlier time first.")
    time = clock(data)
    inside = [(time >= start) & (time <= stop) for start, stop in ranges]
    if not (keep := np.any(inside, axis=0)).any():
        raise InputError(
            f"`ranges` leaves no data; they run from {time[0]:.10g} to {time[-1]:.10g}. Widen it."
        )
    slips = (
        Note(SLIP, "", f"`ranges` holds [{start:.10g}, {stop:.10g}], which has no row. Check it.")
        for (start, stop), own in zip(ranges, inside, strict=True)
        if not own.any()
    )
    return data.rows(keep).noting(f"`ranges` keeps {keep.sum()} of {len(keep)} rows.", *slips)


def segmented(data: Observations, segments: Sequence[Sequence[float]]) -> Observations:
    if not segments:
        return data
    time, keep = clock(data), np.zeros(len(data), dtype=bool)
    for start, stop in segments:
        keep |= (own := (time >= start) & (time <= stop))
        for series in (series for series in SERIES if data.has(series).any()):
            if (count := np.count_nonzero(data.has(series)[own])) < 2:
                raise InputError(
                    f"The segment [{start:.10g}, {stop:.10g}] holds {count} of the {series} "
                    f"measurements, which run from {time[data.has(series)][0]:.10g} to "
                    f"{time[data.has(series)][-1]:.10g}. It needs 2 or more; widen or remove it."
                )
    unit = DAY if data.dated else 1.0
    data = replace(data, segments=tuple(sorted((a * unit, b * unit) for a, b in segments)))
    return data.rows(keep).noting(f"`segments` keeps {keep.sum()} of {len(keep)} rows.")


def _readings(data: Observations, series: str) -> list[np.ndarray]:
    """The rows of each instrument, but for upper limits."""
    limits = data.column("is_limit") & (series == "flux")
    return [np.flatnonzero(rows & ~limits) for _, rows in data.by_instrument(series)]


def screened(data: Observations, mask: Collection[str]) -> tuple[Observations, list[list[Any]]]:
    """Return the data less what `mask` names, and a row for every suspect measurement."""
    suspects = []
    for series, (kind, screen) in itertools.product(SERIES, SCREENS.items()):
        table = np.column_stack(
            [clock(data), getattr(data, series), getattr(data, f"{series}_err")]
        )
        found = np.zeros(len(data), dtype=bool)
        for rows in filter(len, _readings(data, series)):
            found[rows] = screen(*table[rows].T)
        if not found.any():
            continue
        listed = table[found].tolist()
        suspects += [[kind, series, *row, kind in mask] for row in listed]
        places = ", ".join(f"{row[0]:.10g}" for row in listed[:5]) + ", ..." * (len(listed) > 5)
        note = f"{kind.replace('_', ' ')} in the {series}: {len(listed)}, at {places}"
        if kind in mask:
            data = without(data, series, found).noting(f"Masked {note}.")
        else:
            data = data.noting(warning("", f"kept {note}. `mask: [{kind}]` leaves them out."))
    return data, suspects


def _means(light: Observations, width: float) -> Observations:
    places = np.column_stack([light.segment_of(light.time), np.floor(light.time / width)])
    bins = np.unique(places, axis=0, return_inverse=True)[1].ravel()
    weight = (np.median(light.flux_err) / light.flux_err) ** 2
    total = np.bincount(bins, weight)
    time, flux = (np.bincount(bins, weight * column) / total for column in (light.time, light.flux))
    blank, error = np.full(len(total), np.nan), np.median(light.flux_err) / np.sqrt(total)
    instrument = np.full(len(total), light.column("instrument")[0])
    return Observations.from_unsorted([time, blank, blank, flux, error], instrument=instrument)


def binned(data: Observations, width: float) -> Observations:
    """Replace each instrument's fluxes by their weighted means, at the weighted mean times."""
    if not (readings := list(filter(len, _readings(data, "flux")))):
        raise InputError("`bin_flux` is set, but no flux is measured. Remove it.")
    means, rows = [_means(data.rows(own), width) for own in readings], np.concatenate(readings)
    note = f"{len(rows)} fluxes are averaged into {sum(map(len, means))} bins of {width / DAY:g} d."
    return merged([without(data, "flux", rows), *means]).noting(note)


def interval(data: Observations, split_at: Sequence[float], number: int) -> Observations:
    """The part between two splits, counted from 1."""
    edges = [-np.inf, *sorted(split_at), np.inf]
    return data.rows((clock(data) >= edges[number - 1]) & (clock(data) < edges[number]))
