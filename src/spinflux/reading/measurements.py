"""A table's periods and fluxes, with their errors, in the units that the filters use."""

import re
from collections.abc import Mapping

import numpy as np

from spinflux.arrays import Array
from spinflux.errors import InputError
from spinflux.observations import ENERGY_FLUX_UNIT, LUMINOSITY_UNIT
from spinflux.reading.columns import SERIES, Choice, own_unit
from spinflux.reading.table import Table
from spinflux.units import factor

FAINTEST_LUMINOSITY = 1e20  # erg/s; smaller numbers must be in some other unit
UNKNOWN_UNIT = "arbitrary units"


def _given(choice: Choice, units: Mapping[str, str], suffix: str = "") -> str:
    roles = (choice.kind,) if choice.kind in SERIES["spin"] else ("luminosity", "flux")
    return next((str(units[role + suffix]) for role in roles if role + suffix in units), "")


def _unit(table: Table, choice: Choice, units: Mapping[str, str]) -> str:
    unit = _given(choice, units) or own_unit(table, choice.value)
    if re.search(r"(?i)log|dex|\bmag", unit):
        raise InputError(
            f"{table.path}: '{table.names[choice.value]}' is logarithmic ({unit}). Give linear "
            "values and errors."
        )
    return unit


def _with_errors(
    table: Table, choice: Choice, units: Mapping[str, str], to: str | None, notes: list[str]
) -> tuple[Array, Array]:
    """In the unit `to`, or as they stand if that is None."""
    unit = _unit(table, choice, units) or to or ""

    def converted(column: int, own: str) -> Array:
        scale = 1.0 if own == (to or unit) else factor(own, to or unit)
        if scale is None:
            raise InputError(
                f"{table.path}: the unit '{own}' of column '{table.names[column]}' cannot be "
                f"turned into '{to or unit}'. Give the right one under `units`."
            )
        return table.numbers(column) * scale

    values, errors = converted(choice.value, unit), []
    measured, overridden = ~np.isnan(values), unit != own_unit(table, choice.value)
    for column in choice.errors:
        own = own_unit(table, column)
        if not own or (overridden and own == own_unit(table, choice.value)):
            own = unit
        own = _given(choice, units, "_err") or own
        error = (
            table.numbers(column) * np.abs(values) / 100 if own == "%" else converted(column, own)
        )
        table.require(
            ~(measured & np.isnan(error)),
            column,
            "the measurement has no error. Give one, or leave the measurement blank too.",
        )
        # One side of an asymmetric error is often written with a minus sign.
        errors.append(np.abs(error) if len(choice.errors) == 2 else error)
    error = np.where(measured, np.mean(errors, axis=0), np.nan)
    table.require(~(error <= 0), choice.errors[0], "the error {} is not positive. Correct it.")
    if len(errors) == 2:
        notes.append(f"{table.path}: the two errors of '{table.names[choice.value]}' are averaged.")
    return values, error


def read_spin(
    table: Table, choice: Choice, units: Mapping[str, str], notes: list[str]
) -> tuple[Array, Array]:
    to = "s" if choice.kind == "period" else "Hz"
    if not _unit(table, choice, units):
        if wrong := units.keys() & set(SERIES["spin"]):
            raise InputError(
                f"{table.path}: it holds a {choice.kind}, not a {wrong.pop()}. Mend `units`."
            )
        notes.append(f"{table.path}: '{table.names[choice.value]}' is taken to be in {to}.")
    values, errors = _with_errors(table, choice, units, to, notes)
    message = f"the {choice.kind} {{}} is not positive. Correct it or leave it blank."
    table.require(~(values <= 0), choice.value, message)
    return (values, errors) if choice.kind == "period" else (1 / values, errors / values**2)


def read_flux(
    table: Table, choice: Choice, units: Mapping[str, str], notes: list[str]
) -> tuple[Array, Array, str]:
    unit, name = _unit(table, choice, units), table.names[choice.value]
    bright = bool((table.numbers(choice.value) > FAINTEST_LUMINOSITY).any())
    if not unit and choice.kind == "luminosity" and bright:
        notes.append(f"{table.path}: '{name}' is taken to be in erg/s.")
        unit = "erg/s"
    elif not unit:
        notes.append(f"{table.path}: '{name}' has no unit, so only its changes are used.")
    if choice.kind == "pulsed":
        notes.append(
            f"Warning: {table.path}: '{name}' is pulsed flux, which follows the pulse's shape as "
            "well as the accretion. Prefer a light curve of the total flux."
        )
    if unit and factor(unit, "erg/s"):
        values, errors = _with_errors(table, choice, units, "erg/s", notes)
        if (values > 0).any() and np.nanmax(values) < FAINTEST_LUMINOSITY:
            raise InputError(
                f"{table.path}: '{name}' is far too faint for a luminosity in {unit}. Give its "
                "unit, as in `units: {luminosity: 1e36 erg/s}`."
            )
        return values, errors, LUMINOSITY_UNIT
    if ("erg" in unit.lower() or "W" in unit) and factor(unit, "erg/s/cm2"):
        return *_with_errors(table, choice, units, "erg/s/cm2", notes), ENERGY_FLUX_UNIT
    if "erg" in unit.lower() or (unit and choice.kind == "luminosity"):
        notes.append(
            f"Warning: {table.path}: the unit '{unit}' of '{name}' is not understood, so only its "
            "changes are used. Give it as in `units: {luminosity: 1e36 erg/s}`."
        )
    return *_with_errors(table, choice, units, None, notes), unit or UNKNOWN_UNIT
