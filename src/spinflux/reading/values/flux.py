"""A table's fluxes: as a luminosity, as an energy flux, or in a unit of their own."""

import re

import numpy as np

from spinflux.arrays import Array
from spinflux.notes import PULSED_FLUX
from spinflux.observations import ENERGY_FLUX_UNIT, LUMINOSITY_UNIT
from spinflux.reading.formats.table import Column
from spinflux.reading.roles.columns import CGS, Choice
from spinflux.reading.roles.names import EXPOSURE, letters, split_unit
from spinflux.reading.values.measurements import Quantity, Values, read_values
from spinflux.units import factor, split_scale

UNKNOWN_UNIT = "arbitrary units"
# In cgs. A light curve that peaks beyond these must be in some other unit.
PEAKS = {"luminosity": (1e20, 1e46), "flux": (1e-25, 1e-3)}
_LIKELY_LOGARITHMS = {"luminosity": (30, 42), "flux": (-16, -5)}
_EXAMPLES = {"luminosity": "1e36 erg/s", "flux": "1e-9 erg/s/cm2"}
_ENERGY = re.compile(r"(?i:erg|(?<![a-z])[kmg]?ev\b|l_?sun|sollum|watt|joule)|W|J\b")
_COUNTS = re.compile("(?i)(net|source|src|total)?(counts?|cts?)( ?(/|per) ?bin)?")


def _holds_counts(column: Column) -> bool:
    unit = column.stated_unit or split_unit(column.name)[1] or letters(column.name)
    return _COUNTS.fullmatch(unit) is not None


def check_even_bins(flux: Quantity, window: tuple[Array, Array] | None) -> None:
    is_open = _holds_counts(flux.column) and not flux.options.unit("flux")
    if is_open and window and np.nanmax(widths := window[1] - window[0]) > 1.01 * np.nanmin(widths):
        raise flux.table.refusal(
            f"{flux.column} holds counts in bins of unequal width. Add a column 'exposure'; "
            "or, if they are rates, give `units: {flux: count/s}`."
        )


def divide_by_exposure(choice: Choice) -> None:
    """Counts rise with the exposure, so beside one they are turned into a rate."""
    value, table = choice.value, choice.value.table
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


def _assumed_unit(flux: Quantity) -> str:
    """For a column that states none, or only a power of ten."""
    numbers, role = flux.column.measured.values, flux.role
    low, high = np.nanmin(numbers, initial=np.inf), np.nanmax(numbers, initial=-np.inf)
    least, most = _LIKELY_LOGARITHMS[role]
    if not flux.unit and not flux.log and least < low <= high < most:
        raise flux.table.refusal(
            f"{flux.column} has no unit, and its values could be logarithms. Give `units: "
            f"{{{role}: log {CGS[role]}}}`, or its linear unit, such as {_EXAMPLES[role]}."
        )
    peak = (np.exp(high * flux.log) if flux.log else high) * split_scale(flux.unit)[0]
    if role == "luminosity" and peak > PEAKS[role][0]:
        unit = f"{flux.unit} erg/s".strip()
        flux.table.note(f"{flux.column} is taken to be in {unit}.")
        return unit
    flux.table.note(f"{flux.column} has no unit, so only its changes are used.")
    return flux.unit


def _in_cgs(flux: Quantity, unit: str, role: str, time: Array) -> Values:
    found = read_values(flux, unit, CGS[role], time)
    peak, (faintest, brightest) = np.nanmax(found.values, initial=0), PEAKS[role]
    if peak and not faintest <= peak <= brightest:
        raise flux.table.refusal(
            f"{flux.column} is far too {'faint' if peak < faintest else 'bright'} for a {role} "
            f"in {unit}. Give its unit, as in `units: {{{role}: {_EXAMPLES[role]}}}`."
        )
    if "erg" not in unit.lower():
        flux.table.note(f"{flux.column} is turned from {unit} into {CGS[role]}.")
    return found


def read_flux(flux: Quantity, time: Array) -> tuple[Values, str]:
    unit = flux.unit if split_scale(flux.unit)[1] else _assumed_unit(flux)
    if flux.choice.kind == "pulsed":
        flux.table.note(
            f"{flux.column} is pulsed flux, which follows the pulse's shape as well as the "
            "accretion. Prefer a light curve of the total flux.",
            PULSED_FLUX,
        )
    is_energy = _ENERGY.search(unit) is not None
    # Only a unit with a length can be a flux. To look first spares the import of astropy.
    if is_energy and "m" in unit.lower() and factor(unit, CGS["flux"]):
        return _in_cgs(flux, unit, "flux", time), ENERGY_FLUX_UNIT
    if is_energy and factor(unit, CGS["luminosity"]):
        return _in_cgs(flux, unit, "luminosity", time), LUMINOSITY_UNIT
    if is_energy or (unit and flux.role == "luminosity"):
        flux.table.warn(
            f"the unit '{unit}' of {flux.column} is not understood, so only its changes are "
            f"used. Give it as in `units: {{{flux.role}: {_EXAMPLES[flux.role]}}}`."
        )
    return read_values(flux, unit, unit, time), unit or UNKNOWN_UNIT


def flux_traits(flux: Quantity) -> dict[str, bool]:
    """What its unit no longer shows once it is read."""
    is_kev = "kev" in flux.unit.lower() and factor(flux.unit, CGS["flux"]) is not None
    return {"stated_in_kev": is_kev, "is_pulsed": flux.choice.kind == "pulsed"}
