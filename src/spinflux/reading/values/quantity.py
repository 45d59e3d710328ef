"""A chosen column with its unit: as the user gives it, or else as the file does."""

import re

import numpy as np

from spinflux.reading.formats.table import Column
from spinflux.reading.roles import doubts, levels
from spinflux.reading.roles.columns import CGS, Choice, Options
from spinflux.reading.roles.names import split_level
from spinflux.units import factor, split_scale

LN_10 = float(np.log(10))
LOGARITHM = re.compile(r"(?i)\b(log_?10|log|lg|dex|ln)(?![a-z])")


class Quantity:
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
