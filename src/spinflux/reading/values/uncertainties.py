"""A quantity's errors as standard deviations: from the table, from `errors`, or from scatter."""

import re
from dataclasses import dataclass

import numpy as np

from spinflux.arrays import Array
from spinflux.reading.formats.cells import is_sentinel
from spinflux.reading.formats.table import Column, Mask
from spinflux.reading.roles.columns import CGS, SERIES
from spinflux.reading.roles.names import split_level
from spinflux.reading.values.quantity import LN_10, LOGARITHM, Quantity
from spinflux.units import plain_signs, split_scale

FEWEST_FOR_SCATTER = 5
_SIZE_AND_UNIT = re.compile(r"((?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?) *((?:[^\d., ].*)?)")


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


@dataclass
class ErrorReader:
    quantity: Quantity
    values: Array  # linear, and in the unit `to`
    unit: str  # the values' own
    to: str

    def __post_init__(self) -> None:
        self.column, self.table = self.quantity.column, self.quantity.table
        self.given = self.quantity.options.unit(f"{self.quantity.role}_err")

    def _in_sigmas(self, errors: Array, column: Column) -> Array:
        levels = (split_level(self.given)[1], split_level(column.unit)[1], self.quantity.level)
        if (level := next(filter(None, levels), 1)) == 1:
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
            return np.abs(self.values) * size * (0.01 if own == "%" else quantity.log or LN_10)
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
