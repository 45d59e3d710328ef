"""A chosen column with its unit: as the user gives it, or else as the file does."""

import re
from collections.abc import Mapping
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from spinflux.errors import InputError
from spinflux.notes import WARNING, Note, remark
from spinflux.reading.roles.columns import SERIES, Choice, Columns
from spinflux.units import factor, split_scale

LN_10 = float(np.log(10))
CGS = {"period": "s", "frequency": "Hz", "luminosity": "erg/s", "flux": "erg/s/cm2"}
LOGARITHM = re.compile(r"(?i)\b(log_?10|log|lg|dex|ln)(?![a-z])")
LEVEL = re.compile(
    r"(?<![\w.])(?:(?P<sigmas>[1-5](?:\.\d+)?) ?[-_]?(?:σ|sigma|sig)"
    r"|(?P<percent>[69]\d(?:\.\d{1,4})?) ?%)"
    r"(?: ?(?:c\.?l\.?|c\.?i\.?|conf\w*\.?)(?: level| interval)?)?"
    r"(?: (?:errors?|uncertaint(?:y|ies)))?(?![a-z])",
    re.IGNORECASE,
)


def split_level(unit: str, otherwise: float = 1.0) -> tuple[str, float]:
    """'s, 90%' -> ('s', 1.645): the unit of an error, and how many standard deviations it is."""
    if (match := LEVEL.search(unit)) is None:
        return unit, otherwise
    rest = LEVEL.sub("", unit).strip(" ,;")
    if match["sigmas"]:
        return rest, float(match["sigmas"])
    percent = float(match["percent"])
    return rest, 1.0 if 67 < percent < 69 else NormalDist().inv_cdf(0.5 + percent / 200)


class Options(NamedTuple):
    units: Mapping[str, str]
    errors: Mapping[str, Any]
    account: bool = False  # whether to note every column and sentence


class Quantity:
    def __init__(
        self, columns: Columns, choice: Choice, options: Options, notes: list[str]
    ) -> None:
        self.columns, self.choice, self.options, self.notes = columns, choice, options, notes
        self.table, self.name = columns.table, columns.table.names[choice.value]
        self.is_flux = choice.kind in SERIES["flux"]
        columns.used.update([choice.value, *choice.errors])
        # A confidence level in a value's heading is that of its errors.
        self.written, self.level = split_level(columns.unit(choice.value))
        self.unit, self.log = self.unit_and_log(choice.value, self.given() or self.written)

    def given(self, suffix: str = "") -> str:
        """The unit that the user gave."""
        roles = ("luminosity", "flux") if self.is_flux else (self.choice.kind,)
        units = self.options.units
        return next((str(units[role + suffix]) for role in roles if role + suffix in units), "")

    def note(self, text: str) -> None:
        self.notes.append(remark(self.table.path, text))

    def warn(self, text: str, kind: str = WARNING) -> None:
        self.notes.append(Note(kind, self.table.path, text))

    def refusal(self, text: str) -> InputError:
        return InputError(f"{self.table.path}: {text}")

    def unit_and_log(self, column: int, unit: str) -> tuple[str, float]:
        """The linear unit, and the natural logarithm of the base if the numbers are powers."""
        if re.search(r"(?i)\b(AB)?mag", unit):
            name = self.table.names[column]
            raise self.refusal(f"'{name}' is logarithmic ({unit}). Give linear values and errors.")
        word = self.columns.meanings[column].log
        if match := LOGARITHM.search(unit):
            word, unit = match[1].lower(), LOGARITHM.sub("", unit).strip(" ,")
            unit = re.sub(r"^[(\[](.*)[)\]]$", r"\1", unit)
        unit = re.sub(r"(?i)\bcgs( units)?\b", CGS[self.choice.role], unit)
        return unit, 0.0 if not word else 1.0 if word == "ln" else LN_10

    def scale(self, column: int, unit: str, to: str) -> float:
        (size, name), (target_size, target) = split_scale(unit), split_scale(to)
        ratio = 1.0 if name == target else factor(name, target)
        if not ratio or not target_size or not 0 < (scale := ratio * size / target_size) < np.inf:
            raise self.refusal(
                f"the unit '{unit}' of column '{self.table.names[column]}' cannot be turned into "
                f"'{to}'. Give the right one under `units`."
            )
        return scale
