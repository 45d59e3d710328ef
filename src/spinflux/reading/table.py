"""A table as a file holds it, and the numbers in its cells."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spinflux.arrays import Array
from spinflux.errors import InputError

MISSING = frozenset(
    ["", "nan", "-nan", "-", "--", "---", "–", "—", "...", "…", "na", "n/a", "#n/a", "null", "none"]
)
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eEdD][+-]?\d+)?", re.ASCII)
DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}([T ].*)?")


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell.replace("−", "-")) is not None


@dataclass(frozen=True, eq=False)
class Table:
    path: str
    names: list[str]  # "1", "2", ... where the file has no header
    units: list[str]
    columns: list[NDArray[Any]]  # numbers, or strings as objects
    places: NDArray[np.intp]  # the line, or the row, of the file that each row came from
    place: str = "line"
    meta: dict[str, Any] = field(default_factory=dict)  # FITS keywords
    notes: tuple[str, ...] = ()
    unmatched_units: int | None = None  # a line of units that are not one to a column

    def has(self, *names: str) -> bool:
        return set(names) <= {own.lower() for own in self.names}

    def index(self, name: str) -> int:
        return [own.lower() for own in self.names].index(name)

    def named(self, name: str) -> Array:
        return self.numbers(self.index(name))

    def keeping(self, keep: NDArray[np.bool_], reason: str) -> "Table":
        if keep.all():
            return self
        note = f"{self.path}: {np.count_nonzero(~keep)} of {len(keep)} rows left out: {reason}."
        columns = [column[keep] for column in self.columns]
        return replace(self, columns=columns, places=self.places[keep], notes=(*self.notes, note))

    def fault(self, row: int, column: int, message: str) -> InputError:
        place = f"{self.place} {self.places[row]}, column '{self.names[column]}'"
        return InputError(f"{self.path}, {place}: {message}")

    def require(self, good: NDArray[np.bool_], column: int, message: str) -> None:
        """Raise at the first bad row. `{}` in the message stands for its cell."""
        if not good.all():
            row = int(np.argmin(good))
            raise self.fault(row, column, message.format(self.columns[column][row]))

    @cached_property
    def _uses_decimal_points(self) -> bool:
        cells = (cell for column in self.columns if column.dtype == object for cell in column)
        return any("." in cell and is_number(cell) for cell in cells)

    def numbers(self, column: int) -> Array:
        """NaN where a cell is blank."""
        cells = self.columns[column]
        if cells.dtype != object:
            values = cells.astype(float)
        else:
            values = np.array([self._number(row, column, cell) for row, cell in enumerate(cells)])
        self.require(~np.isinf(values), column, "{} is not finite. Correct it or leave it blank.")
        return values

    def _number(self, row: int, column: int, cell: str) -> float:
        if not is_number(cell):
            if cell.lower() in MISSING:
                return np.nan
            cure = "Correct it, or leave the cell blank if it was not measured."
            if cell[0] in "<>≤≥":
                cure = "A limit cannot be fitted. Give a value and its error, or leave it blank."
            elif re.fullmatch(r"[-+\d\s.,']+", cell):
                cure = "Write it with one decimal mark and no thousands separator."
            raise self.fault(row, column, f"'{cell[:40]}' is not a number. {cure}")
        if "," in cell and self._uses_decimal_points:
            raise self.fault(
                row,
                column,
                f"'{cell}' has a comma, but other cells have decimal points, so it could be a "
                "thousands separator. Use one decimal mark throughout.",
            )
        return float(cell.lower().replace("−", "-").replace(",", ".").replace("d", "e"))
