"""A chosen column's values, errors and limits, whatever their notation, in one unit."""

import re
from typing import NamedTuple

import numpy as np

from spinflux.arrays import Array
from spinflux.reading.formats.cells import is_sentinel
from spinflux.reading.formats.table import Column, Mask
from spinflux.reading.roles import doubts, levels
from spinflux.reading.roles.columns import CGS, SERIES, Choice, Options
from spinflux.reading.roles.names import split_level
from spinflux.reading.values.limits import with_limits
from spinflux.units import factor, plain_signs, split_scale

LN_10 = float(np.log(10))
LOGARITHM = re.compile(r"(?i)\b(log_?10|log|lg|dex|ln)(?![a-z])")
FEWEST_FOR_SCATTER = 5
_SIZE_AND_UNIT = re.compile(r"((?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?) *((?:[^\d., ].*)?)")
LIMIT_SIGMAS = 3  # of an upper limit that states no error
FAR_BEYOND = 2  # times the values' range, which true errors all but never are
ROUNDING = 2.0**-24  # of a float32, at most


class Quantity:
    """A chosen column with its unit: as the user gives it, or else as the file does."""

    def __init__(self, choice: Choice, options: Options) -> None:
        self.choice, self.options, self.role = choice, options, choice.role
        self.column, self.table = choice.value, choice.value.table
        self.column.role = f"the {self.role}"
        for column in (*choice.errors, *choice.bounds):
            column.role = f"the error of the {self.role}"
        doubts.check_values(self.table, choice, options)
        # A confidence level in a value's heading is that of its errors.
        self.written, headed = split_level(self.column.unit)
        self.level = levels.stated_level(self.table, choice, options) or headed
        self.unit, self.log = self.unit_and_log(
            self.column, options.unit(self.role) or self.written
        )

    def unit_and_log(self, column: Column, unit: str) -> tuple[str, float]:
        """The linear unit, and the natural logarithm of the base if the numbers are powers."""
        if re.search(r"(?i)\b(AB)?mag", unit):
            cure = "Give linear values and errors."
            raise self.table.refusal(f"{column} is logarithmic ({unit}). {cure}")
        word = column.meaning.log
        if match := LOGARITHM.search(unit):
            word, unit = match[1].lower(), LOGARITHM.sub("", unit).strip(" ,")
            unit = re.sub(r"^[(\[](.*)[)\]]$", r"\1", unit)
        unit = re.sub(r"(?i)\bcgs( units)?\b", CGS[self.role], unit)
        return unit, 0.0 if not word else 1.0 if word == "ln" else LN_10

    def scale(self, column: Column, unit: str, to: str) -> float:
        (size, name), (target_size, target) = split_scale(unit), split_scale(to)
        ratio = 1.0 if name == target else factor(name, target)
        if not ratio or not target_size or not 0 < (scale := ratio * size / target_size) < np.inf:
            raise self.table.refusal(
                f"the unit '{unit}' of column {column} cannot be turned into '{to}'. Give the "
                "right one under `units`."
            )
        return scale


def scatter(time: Array, values: Array) -> float | None:
    """A robust error, from how far each point lies off the line through its neighbours."""
    if len(time) < FEWEST_FOR_SCATTER:
        return None
    order = np.argsort(time, kind="stable")
    time, values = time[order], values[order]
    span = time[2:] - time[:-2]
    share = np.divide(time[1:-1] - time[:-2], span, out=np.full(len(span), 0.5), where=span > 0)
    off = values[1:-1] - values[:-2] - share * (values[2:] - values[:-2])
    size = 1.4826 * float(np.median(np.abs(off) / np.sqrt(1 + share**2 + (1 - share) ** 2)))
    return size if size > 1e-14 * np.abs(values).max() else None  # more than rounding


class ErrorReader:
    """Errors as standard deviations: from the table, from `errors`, or from the scatter."""

    def __init__(self, quantity: Quantity, values: Array, unit: str, to: str) -> None:
        """The values are linear and in the unit `to`; `unit` is the one they were written in."""
        self.quantity, self.values, self.unit, self.to = quantity, values, unit, to
        self.column, self.table = quantity.column, quantity.table
        self.given = quantity.options.unit(f"{quantity.role}_err")

    def _in_sigmas(self, errors: Array, column: Column) -> Array:
        stated = (split_level(self.given)[1], split_level(column.unit)[1], self.quantity.level)
        if (level := next(filter(None, stated), 1)) == 1:
            return errors
        self.table.note(
            f"the errors in {column} are divided by {level:.3f}, from that confidence to 1σ."
        )
        return errors / level

    def _of_column(self, column: Column) -> Array:
        quantity, own = self.quantity, split_level(column.unit)[0]
        # A unit that only repeats the value's follows it, should the user correct that.
        repeats = own == quantity.written
        own, log = quantity.unit_and_log(column, split_level(self.given)[0] or own * (not repeats))
        errors = column.numbers()
        if (blank := is_sentinel(errors) & (errors < 0)).any():
            errors = np.where(blank & (-errors > abs(self.column.measured.values)), np.nan, errors)
        errors = self._in_sigmas(errors, column)
        if own in ("%", "percent", "relative"):
            return errors * np.abs(self.values) / (1 if own == "relative" else 100)
        followed = quantity.options.unit(quantity.role) or quantity.written * repeats
        follows = not column.meaning.base or LOGARITHM.search(followed)
        if quantity.log and not log and (own or not follows):
            raise self.table.refusal(
                f"{self.column} is logarithmic, but its error {column} may not be. If it is, "
                f"give `units: {{{quantity.role}_err: dex}}`."
            )
        if log or quantity.log:
            return errors * self.values * (log or quantity.log)
        if not split_scale(own)[1]:  # at most a power of ten
            own = f"{own} {split_scale(self.unit)[1]}".strip() if own else self.unit
        scale = quantity.scale(column, own, self.to)
        return errors if scale == 1 else errors * scale

    def _averaged(self, sides: list[Array]) -> Array:
        low, high, values = np.minimum(*sides), np.maximum(*sides), self.values
        message = "both errors are negative. Correct them, or leave the measurement blank."
        self.quantity.choice.errors[0].require(~(high < 0) | np.isnan(values), message)
        around = (low > 0) & (low < values) & (values < high)
        if np.count_nonzero(around) >= max(3, 0.9 * np.count_nonzero(values > 0)):
            raise self.table.refusal(
                f"the two errors of {self.column} lie on either side of it, so they may be the "
                "ends of an interval. If so, name them lower and upper, and not under `columns`."
            )
        self.table.note(f"the two errors of {self.column} are averaged.")
        return (np.abs(low) + np.abs(high)) / 2  # one side is often written with a minus

    def _half_widths(self, lower: Column, upper: Column) -> Array:
        key, values = f"{self.quantity.role}_err", self.column.measured.values
        lower.require(
            ~((lower.numbers() > values) | (upper.numbers() < values)),
            f"{{}} and {upper} do not enclose {self.column}. If they are its errors, give "
            f"`columns: {{{key}: [{lower.index + 1}, {upper.index + 1}]}}`.",
        )
        if not (self.quantity.level or split_level(lower.unit)[1]):
            raise self.table.refusal(
                f"{lower} and {upper} bound {self.column} at an unknown confidence. Give it, as in "
                f"`units: {{{key}: 90%}}` or `units: {{{key}: 1 sigma}}`."
            )
        return self._in_sigmas((upper.numbers() - lower.numbers()) / 2, lower)

    def _from_table(self) -> tuple[Array | None, str]:
        """From the columns of errors, and from the values' own cells or bounds."""
        quantity, choice = self.quantity, self.quantity.choice
        sides = [self._of_column(column) for column in choice.errors]
        errors = self._averaged(sides) if len(sides) == 2 else next(iter(sides), None)
        told = [f"{c} ({self.given or c.unit})".removesuffix(" ()") for c in choice.errors]
        if (inline := self.column.measured.errors) is not None:
            inline, told = self._in_sigmas(inline, self.column), [*told, "the errors in its cells"]
        elif choice.bounds:
            inline, told = self._half_widths(*choice.bounds), ["half the width of its bounds"]
        if inline is not None:
            scale = quantity.scale(self.column, self.unit, self.to)
            inline = inline * (self.values * quantity.log if quantity.log else scale)
            errors = inline if errors is None else np.where(np.isnan(inline), errors, inline)
        return errors, " and ".join(told)

    def _from_option(self, role: str, stated: str) -> Array | float:
        quantity, match = self.quantity, _SIZE_AND_UNIT.fullmatch(plain_signs(stated))
        if match is None or not 0 < float(match[1]) < np.inf:
            raise self.table.refusal(
                f"`errors` gives '{stated}' for the {role}. Give a positive number, with or "
                "without a unit, a percentage, or `fit`."
            )
        size, own = float(match[1]), match[2]
        if own in ("%", "dex") or (quantity.log and not own):
            return np.abs(self.values) * size * {"%": 0.01, "dex": LN_10, "": quantity.log}[own]
        if quantity.choice.series == "spin" and role != quantity.role:  # σ(1/x) = σ(x) / x²
            return size * quantity.scale(self.column, own or CGS[role], CGS[role]) * self.values**2
        return size * quantity.scale(self.column, own or self.unit, self.to)

    def _from_scatter(self, rows: Mask, time: Array) -> float:
        rows = rows & ~np.isnan(time)
        if (size := scatter(time[rows], self.values[rows])) is None:
            raise self.table.refusal(
                f"to fit the error of {self.column} takes at least {FEWEST_FOR_SCATTER} values "
                "that scatter. Give its size under `errors`."
            )
        start = f"{size:.3g} {self.to}".strip()
        self.table.note(
            f"the error of {self.column} starts at {start}, its scatter, and is fitted."
        )
        return size

    def read(self, needed: Mask, time: Array) -> tuple[Array, str, bool]:
        """The errors, where they came from, and whether they are only the values' scatter."""
        role, series = self.quantity.role, self.quantity.choice.series
        (errors, told), options = self._from_table(), self.quantity.options.errors
        key = next((key for key in (role, *SERIES[series]) if key in options), None)
        if key is None and errors is None and needed.any():
            example = "10%" if series == "flux" else f"1e-4 {CGS[role]}"
            raise self.table.refusal(
                f"the error of {self.column} is missing. Name its column, as in `columns: "
                f"{{{role}_err: NAME}}`, state it, as in `errors: {{{role}: {example}}}`, or have "
                f"it fitted, with `errors: {{{role}: fit}}`."
            )
        errors = np.full(len(needed), np.nan) if errors is None else errors
        if key is None or not (lacking := needed & np.isnan(errors)).any():
            if key:
                self.table.note(f"`errors` is not used, since {self.column} lacks none.")
            return errors, told or "no errors", False
        is_guessed = (stated := str(options[key]).strip()).lower() == "fit"
        size = self._from_scatter(needed, time) if is_guessed else self._from_option(key, stated)
        told = f"{told}, or else " * bool(told) + f"`errors: {{{key}: {stated}}}`"
        return np.where(lacking, size, errors), told, is_guessed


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
    values, is_limit = with_limits(quantity.choice, _without_sentinels(quantity), quantity.options)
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
