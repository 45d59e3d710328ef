"""Decide which columns of a table hold the spin and the flux, and account for the others."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from spinflux.errors import InputError, suggestion
from spinflux.notes import remark, warning
from spinflux.reading.epochs.clocks import JD, MJD
from spinflux.reading.formats.table import Table, listed
from spinflux.reading.roles.names import BASES, meanings, split_unit, without_band
from spinflux.reading.roles.pairing import are_complete, candidate_errors
from spinflux.units import factor, split_scale

SERIES = {"spin": ("period", "frequency"), "flux": ("luminosity", "flux", "pulsed")}
MEASURED = ("period", "frequency", "luminosity", "flux")
ROLES = ("time", *MEASURED, *(f"{kind}_err" for kind in MEASURED))
_MEASUREMENT_UNIT = re.compile(r"(?i)erg|hz|crab|(counts?|cts?|ph)\b.*s")


class Choice(NamedTuple):
    kind: str
    value: int
    errors: list[int]  # one column, two for asymmetric errors, or none

    @property
    def role(self) -> str:
        return "flux" if self.kind == "pulsed" else self.kind


def check_roles(path: str, option: str, given: Collection[str], roles: Sequence[str]) -> None:
    for role in given:
        if role not in roles:
            raise InputError(f"{path}: `{option}` has no '{role}'. {suggestion(role, roles)}")


def _locate(table: Table, name: str | int) -> int:
    names = table.names
    if isinstance(name, int) and 1 <= name <= len(names):
        return name - 1
    for form in (str, str.lower, lambda text: split_unit(text)[0].lower()):
        found = [k for k, own in enumerate(names) if form(own) == form(str(name))]
        if len(found) > 1:
            raise InputError(
                f"{table.path}: the columns {listed(k + 1 for k in found)} are all called "
                f"'{name}'. Give the number of the right one under `columns`."
            )
        if found:
            return found[0]
    if re.fullmatch("[0-9]{1,4}", str(name)) and 1 <= int(name) <= len(names):
        return int(name) - 1
    raise InputError(f"{table.path}: no column '{name}'. {suggestion(name, names)}")


class Columns:
    def __init__(self, table: Table, mapped: Mapping[str, Any]) -> None:
        self.table, self.meanings = table, meanings(table.names, table.units)
        self.mapped: dict[str, list[int]] = {}
        for role, given in mapped.items():
            names = given if isinstance(given, list | tuple) else [given]
            if not 1 <= len(names) <= (1 if role in MEASURED else 2):
                raise InputError(f"{table.path}: `columns` gives {given} for {role}. Give one.")
            self.mapped[role] = [_locate(table, name) for name in names]
        taken = {column for columns in self.mapped.values() for column in columns}
        self.free = sorted(set(range(len(table.names))) - taken - table.set_aside.keys())
        self.gaps = {c for c in self.free if not table.names[c] and table.is_blank(c)}
        self.used: set[int] = set()

    def unit(self, column: int) -> str:
        """As the file states it, below the name or in it."""
        below, own = without_band(self.table.units[column]), self.meanings[column]
        scale, name = split_scale(own.unit)
        if below and scale != 1 and name and factor(name, below) not in (None, 1):
            agree = math.isclose(factor(own.unit, below) or 0, 1)
            below = below if agree else f"{own.unit} or {below}"
        elif below and scale != 1 and split_scale(below)[0] == 1:  # the name holds its power of ten
            below = f"{own.unit.removesuffix(name).strip(' ,')} {below}"
        adds_to_it = own.kind == "time" or re.search(r"\d ?(%|σ|sig)", own.unit)
        return f"{below}, {own.unit}" if below and own.unit and adds_to_it else below or own.unit

    def of_kind(self, kind: str) -> list[int]:
        """Those that hold any values."""
        found = [c for c in self.free if self.meanings[c].kind == kind]
        return [c for c in found if not self.meanings[c].is_error and not self.table.is_blank(c)]

    def _to_write(self, column: int) -> str | int:
        """What picks a column out under `columns`."""
        name = self.table.names[column]
        is_plain = self.table.names.count(name) == 1 and re.fullmatch(r"\w[\w ./()-]*", name)
        return name if is_plain else column + 1

    def _counts_days(self, column: int) -> bool:
        values = self.table.numbers_or_none(column)
        return values is not None and (MJD.fits(values) or JD.fits(values))

    def fault(self, problem: str, example: str) -> InputError:
        """One message names all that the table lacks."""
        table = self.table
        cure = (
            f". Its columns are: {listed(table.names, 20)}. Name the right ones, or give their "
            f"numbers, as in `columns: {{{example}}}`."
        )
        if not table.has_header:
            has_stop = len(table.names) > 3 and self._counts_days(0) and self._counts_days(1)
            time, value = ("[1, 2]", 3) if has_stop else ("1", 2)
            cure = (
                f", since no header names its {len(table.names)} columns. For a light curve, give "
                f"`columns: {{time: {time}, flux: {value}, flux_err: {value + 1}}}`; for a spin "
                "history, period or frequency in place of flux."
            )
        for column, said in table.set_aside.items():
            cure += f" Of '{table.names[column]}' the file says '{said[:80]}'."
        is_bare = table.names[0] in ("1", "Time") and not (self.unit(0) or table.meta)
        if is_bare and table.numbers_or_none(0) is not None and not self._counts_days(0):
            cure += " If its times are in seconds, add `units: {time: s}`."
        return InputError(f"{table.path}: {problem}{cure}")

    def several(self, role: str, found: Sequence[int]) -> InputError:
        names = listed(self.table.names[column] for column in found)
        example = f"{role}: {self._to_write(found[0])}"
        return self.fault(f"several columns could be the {role} ({names})", example)

    def _candidate_errors(self, value: int) -> list[int]:
        return candidate_errors(value, self.table.names, self.meanings, self.free, self.gaps)

    def _errors(self, role: str, value: int) -> list[int]:
        twin = {"flux": "luminosity", "luminosity": "flux"}.get(role, role)
        for key in (role, twin if role in self.mapped and twin not in self.mapped else role):
            if f"{key}_err" in self.mapped:
                return self.mapped[f"{key}_err"]
        found = self._candidate_errors(value)
        if not found or are_complete(found, self.table.names, self.meanings):
            return found
        names = self.table.names
        raise InputError(
            f"{self.table.path}: the error of '{names[value]}' is missing or ambiguous, among "
            f"{listed(names[column] for column in found)}. Name one error, or both its sides, as "
            f"in `columns: {{{role}_err: {self._to_write(found[-1])}}}`."
        )

    def time_errors(self, column: int) -> list[int]:
        found = [c for c in self._candidate_errors(column) if self.meanings[c].kind == "time"]
        # A "dt" is more often a bin's whole width.
        found = [c for c in found if not re.match("(?i)d(?!ate)|δ", self.table.names[c])]
        return found if are_complete(found, self.table.names, self.meanings) else []

    def _best(self, found: Sequence[int], kinds: Sequence[str]) -> list[int]:
        """A plain name is best, except that a rate less its background beats any other rate."""
        rates = [c for c in found if self.meanings[c].base in ("rate", "countrate")]
        net = [c for c in rates if self.meanings[c].label.startswith("net")]

        def rank(column: int) -> tuple[bool, int, int]:
            own, bases = self.meanings[column], BASES[self.meanings[column].kind].split()
            is_plain = not own.label or column in net
            place = [*bases, own.base].index(own.base) if is_plain else 0
            return not is_plain, kinds.index(own.kind), place

        found = [c for c in found if c in net or c not in rates or not net]
        return [column for column in found if rank(column) == min(map(rank, found))]

    def choose(self, kinds: Sequence[str]) -> Choice | None:
        for kind in kinds:
            if kind in self.mapped and not self.table.is_blank(value := self.mapped[kind][0]):
                is_pulsed = self.meanings[value].kind == "pulsed" and kind in SERIES["flux"]
                return Choice("pulsed" if is_pulsed else kind, value, self._errors(kind, value))
        found = [c for kind in kinds if kind not in self.mapped for c in self.of_kind(kind)]
        if not (best := self._best(found, kinds)):
            return None
        choice = Choice(self.meanings[best[0]].kind, best[0], [])
        # Beside a Pspin, a plain Period may be the orbit's.
        spins = [
            c
            for c in self.of_kind(choice.kind)
            if re.search("(?i)spin|pulse|^p_?s\\b", self.table.names[c])
        ]
        if choice.kind == "period" and choice.value not in spins:
            best += spins
        if len(best) > 1:
            raise self.several(choice.role, best)
        return choice._replace(errors=self._errors(choice.role, choice.value))

    def _unknown_measurements(self) -> list[int]:
        """Columns whose names say nothing, but which have an error or a measurement's unit."""
        return [
            column
            for column in self.of_kind("")
            if column not in self.used
            and not re.search(r"dot|^(bg|bkg|back)", self.meanings[column].base)
            and (
                set(self._candidate_errors(column)) - self.used
                or _MEASUREMENT_UNIT.search(self.unit(column))
                or self.table.has_inline_errors(column)
            )
        ]

    def none_found(self, series: Collection[str]) -> InputError:
        role, likely = "flux" if "flux" in series else "period", self._unknown_measurements()
        example = f"{role}: NAME, {role}_err: NAME"
        example = f"{role}: {self._to_write(likely[0])}" if likely else example
        return self.fault(f"no column that holds {' or '.join(series)} was recognized", example)

    def left_out(self, sought: Collection[str], found: Collection[str]) -> list[str]:
        """Notes on the other columns, given which series were sought and which found."""
        table = self.table
        notes: list[str] = []
        kinds = [
            k for name in sought if not self.mapped.keys() & SERIES[name] for k in SERIES[name]
        ]
        suspects = [c for kind in kinds for c in self.of_kind(kind) if c not in self.used]
        for column in self._unknown_measurements() if len(found) < len(sought) else ():
            unit = _MEASUREMENT_UNIT.search(self.unit(column))
            if not unit or ("spin" if unit[0].lower() == "hz" else "flux") not in found:
                suspects.append(column)
        if suspects and not table.is_standard:
            kind = self.meanings[suspects[0]].kind or ("period" if "flux" in found else "flux")
            names = listed(f"'{table.names[column]}'" for column in suspects)
            notes.append(
                warning(
                    table.path,
                    f"left out, though it looks like a measurement: {names}. "
                    f"To use it, give `columns: {{{Choice(kind, 0, []).role}: "
                    f"{self._to_write(suspects[0])}}}`.",
                )
            )
        unused = [name for k, name in enumerate(table.names) if name and k not in self.used]
        if unused and len(sought) == len(SERIES):
            notes.append(remark(table.path, f"columns not used: {listed(unused, 20)}."))
        return notes
