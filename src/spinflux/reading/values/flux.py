"""A table's fluxes: as a luminosity, as an energy flux, or in a unit of their own."""

import re
from typing import Any

import numpy as np

from spinflux.notes import PULSED_FLUX
from spinflux.observations import ENERGY_FLUX_UNIT, LUMINOSITY_UNIT
from spinflux.reading.epochs.times import Times
from spinflux.reading.formats.table import Column
from spinflux.reading.roles import doubts
from spinflux.reading.roles.columns import CGS, Choice
from spinflux.reading.roles.names import EXPOSURE, letters, split_unit
from spinflux.reading.values.measurements import Measurement
from spinflux.units import factor, split_scale

UNKNOWN_UNIT = "arbitrary units"
# In cgs. A light curve that peaks beyond these must be in some other unit.
PEAKS = {"luminosity": (1e20, 1e46), "flux": (1e-25, 1e-3)}
_LIKELY_LOGARITHMS = {"luminosity": (30, 42), "flux": (-16, -5)}
_EXAMPLES = {"luminosity": "1e36 erg/s", "flux": "1e-9 erg/s/cm2"}
_HELD = {"luminosity": LUMINOSITY_UNIT, "flux": ENERGY_FLUX_UNIT}
_ENERGY = re.compile(r"(?i:erg|(?<![a-z])[kmg]?ev\b|l_?sun|sollum|watt|joule)|W|J\b")
_COUNTS = re.compile("(?i)(net|source|src|total)?(counts?|cts?)( ?(/|per) ?bin)?")


def _holds_counts(column: Column) -> bool:
    unit = column.stated_unit or split_unit(column.name)[1] or letters(column.name)
    return _COUNTS.fullmatch(unit) is not None


def divide_by_exposure(choice: Choice) -> None:
    """Counts rise with the exposure, so beside one they are turned into a rate."""
    value, table = choice.value, choice.table
    exposure = next((c for c in table.columns if EXPOSURE.fullmatch(letters(c.name))), None)
    if not exposure or not _holds_counts(value):
        return
    if not (size := factor(exposure.unit or "s", "s")):
        raise table.refusal(f"the unit of {exposure} is not a time. Write it as s or ks.")
    exposure.role = "the exposure"
    table.keep(exposure.numbers() > 0, "they have no exposure")
    for column in (value, *(c for c in (*choice.errors, *choice.bounds) if c.unit != "%")):
        column.fill(column.numbers() / (exposure.numbers() * size))
        column.stated_unit = "count/s"
    table.note(f"the counts are divided by {exposure}.")


def _assumed_unit(flux: Measurement) -> str:
    """For a column that states none, or only a power of ten."""
    table, numbers, role = flux.table, flux.column.measured.value, flux.role
    low, high = np.nanmin(numbers, initial=np.inf), np.nanmax(numbers, initial=-np.inf)
    least, most = _LIKELY_LOGARITHMS[role]
    if not flux.unit and not flux.log and least < low <= high < most:
        doubt = f"{flux.column} has no unit, and its values could be logarithms."
        raise table.unit_refusal(doubt, role, f"log {CGS[role]}", _EXAMPLES[role])
    peak = (np.exp(high * flux.log) if flux.log else high) * split_scale(flux.unit)[0]
    if role == "luminosity" and peak > PEAKS[role][0]:
        unit = f"{flux.unit} erg/s".strip()
        table.note(f"{flux.column} is taken to be in {unit}.")
        return unit
    table.note(f"{flux.column} has no unit, so only its changes are used.")
    return flux.unit


def read_flux(choice: Choice, times: Times) -> tuple[Measurement, str, dict[str, Any]]:
    """With the unit that it is held in, and the traits of its instrument."""
    flux, table, column = Measurement(choice), choice.table, choice.value
    if _holds_counts(column) and not flux.options.unit("flux"):
        widths = [table.use(name).numbers() for name in ("timedel", "fracexp") if table.has(name)]
        widths += [] if times.window is None else [times.window[1] - times.window[0]]
        if any(np.nanmax(own) > 1.01 * np.nanmin(own) for own in widths):
            doubt = f"{column} holds counts in bins of unequal width. Add a column 'exposure'"
            raise table.refusal(f"{doubt}; or, if they are rates, give `units: {{flux: count/s}}`.")
        if table.has("dt") and len(table.use("dt").distinct) > 1:
            cure = "If that is the width of each bin, name it 'exposure'."
            table.warn(f"{column} holds counts, and 'dt' varies. {cure}")
    unit = flux.unit if split_scale(flux.unit)[1] else _assumed_unit(flux)
    if is_pulsed := choice.is_pulsed:
        doubt = "is pulsed flux, which follows the pulse's shape as well as the accretion."
        table.note(f"{column} {doubt} Prefer a light curve of the total flux.", PULSED_FLUX)
    # Only a unit with a length can be a flux. To look first spares the import of astropy.
    possible = ["flux"] * ("m" in unit.lower()) + ["luminosity"] if _ENERGY.search(unit) else []
    role = next((role for role in possible if factor(unit, CGS[role])), "")
    flux.read(unit, CGS.get(role, unit), times.time)
    peak, (faintest, brightest) = np.nanmax(flux.values, initial=0), PEAKS.get(role, (0, np.inf))
    if peak and not faintest <= peak <= brightest:
        doubt = f"{column} is far too {'faint' if peak < faintest else 'bright'} for a {role}"
        raise table.unit_refusal(f"{doubt} in {unit}.", role, _EXAMPLES[role])
    if role and "erg" not in unit.lower():
        table.note(f"{column} is turned from {unit} into {CGS[role]}.")
    if not role and (possible or (unit and flux.role == "luminosity")):
        doubt = f"the unit '{unit}' of {column} is not understood, so only its changes are used."
        table.warn(f"{doubt} Give it as in `units: {{{flux.role}: {_EXAMPLES[flux.role]}}}`.")
    doubts.check_flux(column, has_limits=bool(flux.is_limit.any()))
    traits = {"stated_in_kev": role == "flux" and "kev" in unit.lower(), "is_pulsed": is_pulsed}
    return flux, _HELD.get(role, unit or UNKNOWN_UNIT), traits
