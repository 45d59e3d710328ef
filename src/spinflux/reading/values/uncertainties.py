"""A quantity's errors as standard deviations: from the table, from `errors`, or from scatter."""

import re
from dataclasses import dataclass

import numpy as np

from spinflux.arrays import Array
from spinflux.notes import warning
from spinflux.reading.formats.cells import is_sentinel
from spinflux.reading.formats.table import Mask, Table
from spinflux.reading.roles.columns import SERIES
from spinflux.reading.values.quantity import CGS, LEVEL, LN_10, LOGARITHM, Quantity, split_level
from spinflux.units import plain_signs, split_scale

FEWEST_FOR_SCATTER = 5
_SIZE_AND_UNIT = re.compile(r"((?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?) *((?:[^\d., ].*)?)")


def states_level(quantity: Quantity) -> bool:
    units = (quantity.given("_err"), *map(quantity.columns.unit, quantity.choice.errors))
    return quantity.level != 1 or any(map(LEVEL.search, units))


def level_in_remarks(table: Table) -> list[str]:
    """A remark may be about any column, so it is not acted on."""
    for text in (*table.remarks, *table.descriptions.values()):
        for sentence in re.split(r"[.;] ", text.replace("per cent", "%")):
            if (
                re.search("(?i)error|uncertaint|confiden", sentence)
                and split_level(sentence)[1] != 1
            ):
                return [
                    warning(
                        table.path,
                        f"the errors are taken as 1σ, but the file says "
                        f"'{' '.join(sentence.split())[:100]}'. If that applies, give their "
                        "confidence, as in `units: {flux_err: 90%}` or "
                        "`units: {period_err: 2 sigma}`.",
                    )
                ]
    return []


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

    def _in_sigmas(self, errors: Array, level: float, name: str) -> Array:
        if level == 1:
            return errors
        self.quantity.note(f"{name} divided by {level:.3f}, from that confidence level to 1σ.")
        return errors / level

    def _column(self, column: int) -> Array:
        quantity, table = self.quantity, self.quantity.table
        own, level = split_level(quantity.columns.unit(column), quantity.level)
        given, given_level = split_level(quantity.given("_err"))
        level = level if given == quantity.given("_err") else given_level
        # A unit that only repeats the value's follows it, should the user correct that.
        repeats = own == quantity.written
        own, log = quantity.unit_and_log(column, given or ("" if repeats else own))
        errors = table.numbers(column)
        if (blank := is_sentinel(errors) & (errors < 0)).any():
            blank &= -errors > np.abs(table.measured(quantity.choice.value).values)
            errors = np.where(blank, np.nan, errors)
        errors = self._in_sigmas(errors, level, f"'{table.names[column]}' is")
        if own in ("%", "percent"):
            return errors * np.abs(self.values) / 100
        is_bare = not quantity.columns.meanings[column].base
        follows = is_bare or LOGARITHM.search(quantity.given() or quantity.written * repeats)
        if quantity.log and not log and (own or not follows):
            raise quantity.refusal(
                f"'{quantity.name}' is logarithmic, but its error '{table.names[column]}' may "
                f"not be. If it is, give `units: {{{quantity.choice.role}_err: dex}}`."
            )
        if log or quantity.log:
            return errors * self.values * (log or quantity.log)
        if not split_scale(own)[1]:  # at most a power of ten
            own = f"{own} {split_scale(self.unit)[1]}".strip() if own else self.unit
        scale = quantity.scale(column, own, self.to)
        return errors if scale == 1 else errors * scale

    def _averaged(self, first: Array, second: Array) -> Array:
        low, high, values = np.minimum(first, second), np.maximum(first, second), self.values
        message = "both errors are negative. Correct them, or leave the measurement blank."
        self.quantity.table.require(
            ~(high < 0) | np.isnan(values), self.quantity.choice.errors[0], message
        )
        around = (low > 0) & (low < values) & (values < high)
        if np.count_nonzero(around) >= max(3, 0.9 * np.count_nonzero(values > 0)):
            raise self.quantity.refusal(
                f"the two errors of '{self.quantity.name}' lie on either side of it, so they may "
                "be the ends of an interval. Give their distances from the value, or one error."
            )
        self.quantity.note(f"the two errors of '{self.quantity.name}' are averaged.")
        return (np.abs(first) + np.abs(second)) / 2  # one side is often written with a minus

    def _from_table(self) -> tuple[Array | None, str]:
        """From the columns of errors, or from the values' own cells."""
        quantity, choice = self.quantity, self.quantity.choice
        sides = [self._column(column) for column in choice.errors]
        errors = self._averaged(*sides) if len(sides) == 2 else next(iter(sides), None)
        told = []
        for column in choice.errors:
            unit = quantity.given("_err") or quantity.columns.unit(column)
            told.append(f"'{quantity.table.names[column]}'" + f" ({unit})" * bool(unit))
        if (inline := quantity.table.measured(choice.value).errors) is not None:
            level = split_level(quantity.given("_err"), quantity.level)[1]
            inline = self._in_sigmas(inline, level, f"the errors in '{quantity.name}' are")
            scale = quantity.scale(choice.value, self.unit, self.to)
            inline = inline * (self.values * quantity.log if quantity.log else scale)
            errors = inline if errors is None else np.where(np.isnan(inline), errors, inline)
            told.append("the errors in its cells")
        return errors, " and ".join(told)

    def _from_option(self, role: str, stated: str) -> Array | float:
        quantity, column = self.quantity, self.quantity.choice.value
        match = _SIZE_AND_UNIT.fullmatch(plain_signs(stated))
        if match is None or not 0 < float(match[1]) < np.inf:
            raise quantity.refusal(
                f"`errors` gives '{stated}' for the {role}. Give a positive number, with or "
                "without a unit, a percentage, or `fit`."
            )
        size, own = float(match[1]), match[2]
        if own in ("%", "dex") or (quantity.log and not own):
            return np.abs(self.values) * size * (0.01 if own == "%" else quantity.log or LN_10)
        if not quantity.is_flux and role != quantity.choice.kind:  # σ(1/x) = σ(x) / x²
            return size * quantity.scale(column, own or CGS[role], CGS[role]) * self.values**2
        return size * quantity.scale(column, own or self.unit, self.to)

    def _from_scatter(self, rows: Mask, time: Array) -> float:
        rows, name = rows & ~np.isnan(time), self.quantity.name
        if (size := scatter(time[rows], self.values[rows])) is None:
            raise self.quantity.refusal(
                f"to fit the error of '{name}' takes at least {FEWEST_FOR_SCATTER} values that "
                "scatter. Give its size under `errors`."
            )
        start = f"{size:.3g} {self.to}".strip()
        self.quantity.note(f"the error of '{name}' starts at {start}, its scatter, and is fitted.")
        return size

    def read(self, needed: Mask, time: Array) -> tuple[Array, str, bool]:
        """The errors, where they came from, and whether they are only the values' scatter."""
        quantity, role = self.quantity, self.quantity.choice.role
        errors, told = self._from_table()
        roles = (role, *SERIES["flux" if quantity.is_flux else "spin"])
        key = next((key for key in roles if key in quantity.options.errors), None)
        lacking = needed if errors is None else needed & np.isnan(errors)
        if key is None and errors is None and needed.any():
            example = "10%" if quantity.is_flux else f"1e-4 {CGS[role]}"
            raise quantity.refusal(
                f"the error of '{quantity.name}' is missing. Name its column, as in `columns: "
                f"{{{role}_err: NAME}}`, state it, as in `errors: {{{role}: {example}}}`, or have "
                f"it fitted, with `errors: {{{role}: fit}}`."
            )
        errors = np.full(len(needed), np.nan) if errors is None else errors
        if key is None or not lacking.any():
            if key:
                quantity.note(f"`errors` is not used, since '{quantity.name}' lacks none.")
            return errors, told or "no errors", False
        stated = str(quantity.options.errors[key]).strip()
        is_guessed = stated.lower() == "fit"
        size = self._from_scatter(needed, time) if is_guessed else self._from_option(key, stated)
        told = f"{told}, or else " * bool(told) + f"`errors: {{{key}: {stated}}}`"
        return np.where(lacking, size, errors), told, is_guessed
