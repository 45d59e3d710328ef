"""From a source's entry in the config to its observations."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from spinflux.errors import InputError
from spinflux.files import checksum
from spinflux.notes import SLIP, Note
from spinflux.observations import SERIES, Instrument, Observations
from spinflux.reading import interpret
from spinflux.reading.fetching import load
from spinflux.reading.formats.table import Options
from spinflux.reading.sources import doppler, selection
from spinflux.reading.sources.luminosity import with_luminosity, with_propeller
from spinflux.reading.sources.settings import SourceFile, SourceSettings
from spinflux.star import KILOPARSEC

NEAREST, PARSEC = 100, KILOPARSEC / 1000  # pc; cm


def _read(own: SourceFile, series: list[str], copies: Mapping[str, Any]) -> Observations:
    stored = load(copies.get(own.file, own.file))
    if own.sha256 and checksum(stored) != f"sha256:{own.sha256.lower().removeprefix('sha256:')}":
        raise InputError(
            f"{own.file}: its checksum is {checksum(stored)}, not the config's. The file has "
            "changed; check it, then correct or remove `sha256`."
        )
    options = {key.name: getattr(own, key.name) for key in fields(Options)}
    return interpret(stored, own.file, series, **options)


def _wanted(settings: SourceSettings) -> list[tuple[SourceFile, list[str]]]:
    """Each file with the series that it gives, the spin's first."""
    spin, flux = ([(own, [name]) for own in getattr(settings, name)] for name in ("spin", "flux"))
    rest = ["spin"] * (not spin) + ["flux"] * (not flux)
    return [*spin, *([(settings.data, rest)] if settings.data else []), *flux]


def _joined(parts: Sequence[Observations]) -> Observations:
    for part in parts[1:]:
        if part.dated != parts[0].dated:
            raise InputError(
                f"Only one of {parts[0].name} and {part.name} has dates, so their times cannot be "
                "compared. Give both as MJD."
            )
    instruments = [(p.instruments or [Instrument(p.name, p.flux_unit)])[0] for p in parts]
    return selection.merged(
        [replace(part, instrument=np.full(len(part), k)) for k, part in enumerate(parts)],
        instruments=tuple(instruments),
        notes=tuple(note for part in parts for note in part.notes),
        checksums={path: digest for part in parts for path, digest in part.checksums.items()},
    )


def _require_each_file(data: Observations, settings: SourceSettings) -> Observations:
    """Which file is a series' first decides what its parameters and its conversion mean."""
    light_curves = data.by_instrument("flux")
    present = set(data.column("instrument").tolist())
    for k, (own, series) in enumerate(_wanted(settings)):
        if k not in present and len(getattr(settings, series[0])) > 1:
            raise InputError(f"{own.file}: none of it is in the times that are fitted. Remove it.")
    return replace(data, flux_unit=light_curves[0][0].flux_unit) if light_curves else data


def _require_same_files(part: Observations, whole: Observations, what: str) -> None:
    for series in (series for series in SERIES if part.has(series).any()):
        kept = [instrument for instrument, _ in part.by_instrument(series)]
        for instrument, _ in whole.by_instrument(series):
            if instrument not in kept:
                raise InputError(
                    f"{instrument.name}: none of it is in {what}. Move `split_at`, or make that "
                    "interval a source of its own with `ranges`."
                )


def _check(data: Observations, what: str) -> None:
    data.require_enough(what)
    spin, light = (selection.clock(data)[has] for has in (data.has_period, data.has_flux))
    if len(spin) and len(light) and (spin[-1] < light[0] or light[-1] < spin[0]):
        raise InputError(
            f"{what}: the spin ({spin[0]:.10g} to {spin[-1]:.10g}) and the flux ({light[0]:.10g} "
            f"to {light[-1]:.10g}) do not overlap in time. Check the time units, or fit one alone."
        )


def _slips(data: Observations, settings: SourceSettings) -> Iterator[Note]:
    stated, timed = settings.spin_period, data.mean_period
    if stated and timed and not 0.8 < stated / timed < 1.25:
        text = f"`spin_period` is {stated:g} s, but the timings give {timed:.4g} s, which is used."
        yield Note(SLIP, "", f"{text} Check the unit of the timings, or remove it.")
    if settings.distance and settings.distance < NEAREST * PARSEC:
        text = f"`distance` is {settings.distance / PARSEC:.3g} pc, nearer than any known pulsar."
        yield Note(SLIP, "", f"{text} If kpc is meant, write that.")


def assemble(
    name: str, settings: SourceSettings, copies: Mapping[str, Any] | None = None
) -> tuple[Observations, list[list[Any]]]:
    """Return the observations and the suspect measurements. `copies` stand in for their files."""
    wanted = _wanted(settings)
    parts = [
        doppler.as_fitted(_read(own, series, copies or {}), own, settings) for own, series in wanted
    ]
    data = replace(_joined(parts), name=name, spin_period=settings.spin_period)
    data = selection.segmented(selection.within(data, settings.ranges), settings.segments)
    data, suspects = selection.screened(_require_each_file(data, settings), settings.mask)
    if settings.bin_flux:
        data = selection.binned(data, settings.bin_flux)
    data = with_luminosity(data, settings, [own for own, _ in wanted])
    data = with_propeller(data, settings).noting(*_slips(data, settings))
    return doppler.with_orbit_status(data, parts, settings), suspects


def check_fittable(data: Observations, split_at: Sequence[float]) -> None:
    files = " and ".join(data.checksums)
    _check(data, files)
    for number in range(1, len(split_at) + 2) if split_at else ():
        part = selection.interval(data, split_at, number)
        _check(part, f"{files}, interval {number}")
        _require_same_files(part, data, f"interval {number}")
