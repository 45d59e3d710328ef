"""A quantity's values, errors and limits, whatever their notation, in one unit."""

from typing import NamedTuple

import numpy as np

from spinflux.arrays import Array
from spinflux.reading.formats.cells import is_sentinel
from spinflux.reading.formats.table import Mask
from spinflux.reading.roles.columns import CGS
from spinflux.reading.values.limits import with_limits
from spinflux.reading.values.quantity import Quantity
from spinflux.reading.values.uncertainties import ErrorReader
from spinflux.units import split_scale

LIMIT_SIGMAS = 3  # of an upper limit that states no error
FAR_BEYOND = 2  # times the values' range, which true errors all but never are
ROUNDING = 2.0**-24  # of a float32, at most


class Values(NamedTuple):
    values: Array
    errors: Array
    is_limit: Mask | None = None
    is_guessed: bool = False  # whether the errors are only the values' scatter


def _without_sentinels(quantity: Quantity) -> Array:
    """-99 and its like stand for a blank, unless the error shows them to be measured."""
    table, choice, values = quantity.table, quantity.choice, quantity.column.measured.values
    if not (suspect := is_sentinel(values)).any():
        return values
    errors = choice.errors[0].numbers() if choice.errors else np.full(len(values), np.nan)
    may_be_negative = choice.series == "flux" and not quantity.log
    is_noise = (errors > -values / 5) & (errors != -values) & may_be_negative
    if (blank := suspect & np.where(values < 0, ~is_noise, errors == values)).any():
        sentinel, where = values[blank][0], table.where(blank)
        table.note(f"{sentinel:g} in {choice.value} is taken as not measured, on {where}.")
    return np.where(blank, np.nan, values)


def read_values(quantity: Quantity, unit: str, to: str, time: Array) -> Values:
    """From `unit`, which is the column's own or the one assumed, into `to`."""
    table, column, role = quantity.table, quantity.column, quantity.role
    values, is_limit = with_limits(quantity, _without_sentinels(quantity))
    stated, peak = split_scale(unit)[0], np.nanmax(np.abs(values), initial=0)
    if not 1e-5 < stated < 1e5 and not quantity.log and 1e-3 < peak / stated < 1e3:
        raise table.refusal(
            f"{column} has its power of ten twice, in its unit and in its cells. Give the right "
            f"unit, as in `units: {{{role}: {split_scale(unit)[1] or CGS[role]}}}`."
        )
    if quantity.log:
        table.note(f"{column} is a logarithm, and is made linear with its errors.")
        values = np.exp(values) if quantity.log == 1 else 10.0**values
    if (scale := quantity.scale(column, unit, to)) != 1:
        values = values * scale
    column.require(~np.isinf(values), "{} is too large for its unit. Correct either.")
    measured, reader = ~np.isnan(values), ErrorReader(quantity, values, unit, to)
    errors, told, is_guessed = reader.read(measured & ~is_limit, time)
    if is_limit.any():
        column.require(~is_limit | (values > 0), "the upper limit {} is not positive. Correct it.")
        errors = np.where(is_limit & ~(errors > 0), values / LIMIT_SIGMAS, errors)
        table.note(f"{np.count_nonzero(is_limit)} of the fluxes are upper limits.")
    # An exposed bin without counts has a Poisson error of 0. To drop it would bias the mean.
    if table.has("fracexp") and (empty := (values == 0) & (errors == 0)).any() and errors.any():
        errors = np.where(empty, errors[errors > 0].min(initial=np.inf), errors)
        text = "bins without counts are given the smallest error of the others. Use wider bins."
        table.warn(f"{np.count_nonzero(empty)} {text}")
    place = (*quantity.choice.errors, column)[0]
    place.require(
        ~measured | np.isfinite(errors),
        f"the measurement has no error. Give one, here or as in `errors: {{{role}: 10%}}`; or "
        "write < before an upper limit, or leave the measurement blank too.",
    )
    place.require(~measured | (errors > 0), "the error in '{}' is not positive. Correct it.")
    spread = np.nanmax(values, initial=-np.inf) - np.nanmin(values, initial=np.inf)
    if np.count_nonzero(measured) >= 8 and 0 < FAR_BEYOND * spread < np.nanmin(errors):
        table.warn(
            f"every error of {column} is far above the spread of its values. Check that they are "
            "errors, and their unit."
        )
    if column.is_single_precision and (np.abs(values) * ROUNDING > errors).any():
        cure = "Export it again in double precision."
        table.warn(f"{column} is stored as float32, whose rounding passes its errors. {cure}")
    table.note(f"{role} = {column} ({unit or 'no unit'}) ± {told}.")
    if (~measured & ~np.isnan(errors)).any():
        errors = np.where(measured, errors, np.nan)
    return Values(values, errors, is_limit if is_limit.any() else None, is_guessed)
