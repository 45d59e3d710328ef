"""Decide which columns of a table hold the time, the spin and the flux."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from spinflux.errors import InputError, suggestion
from spinflux.reading.names import BASES, Meaning, meaning, split_unit, unit_in
from spinflux.reading.table import Table

SERIES = {"spin": ("period", "frequency"), "flux": ("luminosity", "flux", "pulsed")}
_MEASURED = ("period", "frequency", "luminosity", "flux")
ROLES = ("time", *_MEASURED, *(f"{kind}_err" for kind in _MEASURED))


class Choice(NamedTuple):
    kind: str
    value: int
    errors: list[int]  # one column, or two for asymmetric errors


def check_roles(path: str, option: str, mapping: Mapping[str, Any]) -> None:
    for role in mapping:
        if role not in ROLES:
            raise InputError(f"{path}: `{option}` has no '{role}'. {suggestion(role, ROLES)}")


def own_unit(table: Table, column: int) -> str:
    name = table.names[column]
    found = meaning(name)
    if found and found.unit in ("mjd", "jd"):
        return found.unit
    return table.units[column] or (found.unit if found else unit_in(name))


class Columns:
    def __init__(self, table: Table, mapped: Mapping[str, Any]) -> None:
        check_roles(table.path, "columns", mapped)
        self.table = table
        self.mapped = {
            role: [self._locate(name) for name in (names if isinstance(names, list) else [names])]
            for role, names in mapped.items()
        }
        taken = {column for columns in self.mapped.values() for column in columns}
        self.meanings: dict[int, Meaning] = {
            column: found
            for column, name in enumerate(table.names)
            if column not in taken and (found := meaning(name))
        }

    def _locate(self, name: str | int) -> int:
        names = self.table.names
        if isinstance(name, int) and 1 <= name <= len(names):
            return name - 1
        for form in (str, str.lower, lambda text: split_unit(text)[0].lower()):
            if form(str(name)) in (spelt := [form(own) for own in names]):
                return spelt.index(form(str(name)))
        raise InputError(f"{self.table.path}: no column '{name}'. {suggestion(name, names)}")

    def fault(self, problem: str, example: str) -> InputError:
        return InputError(
            f"{self.table.path}: {problem}. Its columns are: {', '.join(self.table.names)[:300]}. "
            f"Name the right ones, or give their numbers, as in `columns: {{{example}}}`."
        )

    def _value(self, kind: str) -> int | None:
        if kind in self.mapped:
            return self.mapped[kind][0]
        for base in BASES[kind].split():
            found = [c for c, m in self.meanings.items() if m.base == base and not m.is_error]
            if len(found) > 1:
                raise self.fault(f"several columns could be the {kind}", f"{kind}: NAME")
            if found:
                return found[0]
        return None

    def time(self) -> int:
        if (column := self._value("time")) is None:
            raise self.fault("no column of times was recognized", "time: NAME")
        return column

    def _may_be_a_derivative(self, column: int, errors: Mapping[int, Meaning]) -> bool:
        """In "P, dP, error", dP is no error."""
        followed = column + 1 in errors and not errors[column + 1].kind
        return followed and self.table.names[column].lower().startswith("d")

    def _errors(self, kind: str, value: int) -> list[int]:
        role = "flux" if kind == "pulsed" else kind
        if f"{role}_err" in self.mapped:
            return self.mapped[f"{role}_err"]
        errors = {column: m for column, m in self.meanings.items() if m.is_error}
        own = meaning(self.table.names[value])
        found = [c for c, m in errors.items() if own and (m.kind, m.base) == own[:2]]
        if not found and own:  # "freq" may go with "nu_err", if no "nu" claims it
            claimed = {m.base for m in self.meanings.values() if not m.is_error}
            found = [c for c, m in errors.items() if m.kind == own.kind and m.base not in claimed]
        if any(self._may_be_a_derivative(column, errors) for column in found):
            found, errors = [], {}
        column = value + 1
        if not found:  # a bare "error" belongs to the column before it
            while column in errors and not errors[column].kind:
                found, column = [*found, column], column + 1
        # CDS tables write the lower and upper errors as e_X and E_X.
        paired = len(found) == 2 and (
            all(errors[c].sided for c in found)
            or self.table.names[found[0]].swapcase()[0] == self.table.names[found[1]][0]
        )
        if paired or (len(found) == 1 and not errors[found[0]].sided):
            return found
        problem = f"the error of '{self.table.names[value]}' is missing or ambiguous"
        raise self.fault(problem, f"{role}_err: NAME")

    def _choice(self, kind: str) -> Choice | None:
        value = self._value(kind)
        if value is None or np.isnan(self.table.numbers(value)).all():
            return None
        own = meaning(self.table.names[value])
        pulsed = own is not None and own.kind == "pulsed"
        return Choice("pulsed" if pulsed else kind, value, self._errors(kind, value))

    def series(self, series: str) -> Choice | None:
        kinds = sorted(SERIES[series], key=lambda kind: kind not in self.mapped)
        return next(filter(None, map(self._choice, kinds)), None)

    def other_spin(self, chosen: Choice) -> Choice | None:
        unmapped = chosen.kind == "period" and "period" not in self.mapped
        return self._choice("frequency") if unmapped else None
