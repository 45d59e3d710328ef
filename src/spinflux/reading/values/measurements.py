"""A quantity's values, errors and limits, whatever their notation, in one unit."""

from typing import NamedTuple

import numpy as np

from spinflux.arrays import Array
from spinflux.reading.formats.cells import UPPER, is_sentinel
from spinflux.reading.formats.table import Mask
from spinflux.reading.values.limits import limits_of
from spinflux.reading.values.quantity import CGS, Quantity
from spinflux.reading.values.uncertainties import ErrorReader
from spinflux.units import split_scale

LIMIT_SIGMAS = 3  # of an upper limit that states no error
ROUNDING = 2.0**-24  # of a float32, at most


class Values(NamedTuple):
    values: Array
    errors: Array
    is_limit: Mask | None = None
    is_guessed: bool = False  # whether the errors are only the values' scatter


def _without_sentinels(quantity: Quantity, values: Array) -> Array:
    """-99 and its like stand for a blank, unless the error shows them to be measured."""
    if not (suspect := is_sentinel(values)).any():
        return values
    table, choice = quantity.table, quantity.choice
    errors = table.numbers(choice.errors[0]) if choice.errors else np.full(len(values), np.nan)
    may_be_negative = quantity.is_flux and not quantity.log
    is_noise = (errors > -values / 5) & (errors != -values) & may_be_negative
    blank = suspect & np.where(values < 0, ~is_noise, errors == values)
    if blank.any():
        sentinel, where = values[blank][0], table.where(blank)
        quantity.note(f"{sentinel:g} in '{quantity.name}' is taken as not measured, on {where}.")
    return np.where(blank, np.nan, values)


def _as_written(quantity: Quantity) -> tuple[Array, Mask]:
    """The numbers, and which of them are upper limits on a flux."""
    values, _, signs = quantity.table.measured(quantity.choice.value)
    values = _without_sentinels(quantity, values)
    values, limits = limits_of(quantity.columns, quantity.choice, values)
    limits = limits if signs is None else np.where(signs, signs, limits)
    is_limit = (limits == UPPER) & ~np.isnan(values) & quantity.is_flux
    if (unusable := (limits != 0) & ~is_limit & ~np.isnan(values)).any():
        quantity.warn(
            f"limits on '{quantity.name}' are left out, on {quantity.table.where(unusable)}. Only "
            "an upper limit on the flux can be fitted."
        )
        values = np.where(unusable, np.nan, values)
    return values, is_limit


def _with_empty_bins(quantity: Quantity, values: Array, errors: Array) -> Array:
    """An exposed bin without counts has a Poisson error of 0. To drop it would bias the mean."""
    empty = (values == 0) & (errors == 0)
    if not (quantity.table.has("fracexp") and empty.any() and (errors > 0).any()):
        return errors
    quantity.warn(
        f"{np.count_nonzero(empty)} bins without counts are given the smallest error of the "
        "others. Use wider bins."
    )
    return np.where(empty, errors[errors > 0].min(), errors)


def read_values(quantity: Quantity, unit: str, to: str, time: Array) -> Values:
    """From `unit`, which is the column's own or the one assumed, into `to`."""
    table, choice, name = quantity.table, quantity.choice, quantity.name
    values, is_limit = _as_written(quantity)
    stated, peak = split_scale(unit)[0], np.nanmax(np.abs(values), initial=0)
    if not 1e-5 < stated < 1e5 and not quantity.log and 1e-3 < peak / stated < 1e3:
        raise quantity.refusal(
            f"'{name}' has its power of ten twice, in its unit and in its cells. Give the right "
            f"unit, as in `units: {{{choice.role}: {split_scale(unit)[1] or CGS[choice.role]}}}`."
        )
    if quantity.log:
        quantity.note(f"'{name}' is a logarithm, and is made linear with its errors.")
        values = np.exp(values) if quantity.log == 1 else 10.0**values
    if (scale := quantity.scale(choice.value, unit, to)) != 1:
        values = values * scale
    table.require(~np.isinf(values), choice.value, "{} is too large for its unit. Correct either.")
    measured = ~np.isnan(values)
    reader = ErrorReader(quantity, values, unit, to)
    errors, told, is_guessed = reader.read(measured & ~is_limit, time)
    if is_limit.any():
        message = "the upper limit {} is not positive. Correct it."
        table.require(~is_limit | (values > 0), choice.value, message)
        errors = np.where(is_limit & ~(errors > 0), values / LIMIT_SIGMAS, errors)
        quantity.note(f"{np.count_nonzero(is_limit)} of the fluxes are upper limits.")
    errors, place = _with_empty_bins(quantity, values, errors), (*choice.errors, choice.value)[0]
    table.require(
        ~measured | np.isfinite(errors),
        place,
        f"the measurement has no error. Give one, here or as in `errors: {{{choice.role}: 10%}}`, "
        "or leave the measurement blank too.",
    )
    table.require(~measured | (errors > 0), place, "the error in '{}' is not positive. Correct it.")
    if choice.value in table.single_precision and (np.abs(values) * ROUNDING > errors).any():
        quantity.warn(
            f"'{name}' is stored as float32, whose rounding passes its errors. Export it again in "
            "double precision."
        )
    quantity.note(f"{choice.role} = '{name}' ({unit or 'no unit'}) ± {told}.")
    if (~measured & ~np.isnan(errors)).any():
        errors = np.where(measured, errors, np.nan)
    return Values(values, errors, is_limit if is_limit.any() else None, is_guessed)
