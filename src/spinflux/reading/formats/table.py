"""A table as a file holds it, and the numbers in its cells."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spinflux.arrays import Array
from spinflux.errors import InputError
from spinflux.notes import remark, warning
from spinflux.reading.formats import cells

TEXT = np.dtypes.StringDType()
MOST_COLUMNS = 1000
_BLOCK = 20_000  # cells that are held as objects at a time
Mask = NDArray[np.bool_]


class Measured(NamedTuple):
    values: Array
    errors: Array | None = None  # where cells hold them too, as in 208.04(2)
    limits: NDArray[np.int8] | None = None  # cells.UPPER or cells.LOWER, as in <3.2


def texts(values: Iterable[str]) -> NDArray[Any]:
    return np.array(list(values), dtype=TEXT)


def listed(items: Iterable[Any], most: int = 10) -> str:
    words = [str(item)[:60] for item in items]
    return ", ".join(words[:most]) + ", ..." * (len(words) > most)


@dataclass(frozen=True, eq=False)
class Table:
    path: str
    names: list[str]  # "1", "2", ... where the file has no header
    units: list[str]
    columns: list[NDArray[Any]]  # floats, or TEXT
    places: NDArray[np.integer]  # the line, or the row, of the file that each row came from
    place: str = "line"
    meta: dict[str, Any] = field(default_factory=dict)  # FITS keywords
    notes: tuple[str, ...] = ()
    unmatched_units: int | None = None  # a line of units that are not one to a column
    remarks: tuple[str, ...] = ()  # comments, titles and footnotes
    descriptions: dict[int, str] = field(default_factory=dict)  # by column; upper headings too
    single_precision: frozenset[int] = frozenset()  # the columns that were stored as float32
    set_aside: dict[int, str] = field(default_factory=dict)  # columns that are not what they seem
    has_blocks: bool = False  # whether comments part its rows
    is_standard: bool = False  # a mission's layout, whose other columns need no warning
    _parsed: dict[int, Measured] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        if len(self.names) > MOST_COLUMNS:
            raise InputError(
                f"{self.path}: more than the limit of {MOST_COLUMNS} columns. Write one row for "
                "each epoch."
            )

    def __len__(self) -> int:
        return len(self.places)

    @property
    def has_header(self) -> bool:
        return self.names != [str(k + 1) for k in range(len(self.names))]

    def has(self, *names: str) -> bool:
        return set(names) <= {own.lower() for own in self.names}

    def index(self, name: str) -> int:
        return [own.lower() for own in self.names].index(name)

    def named(self, name: str) -> Array:
        return self.numbers(self.index(name))

    def is_text(self, column: int) -> bool:
        return self.columns[column].dtype.kind == "T"

    def sample(self, column: int) -> list[str]:
        """Some of the cells that are not blank."""
        some = self.columns[column][:: max(1, len(self) // 50)].tolist()
        return [cell for cell in map(str, some) if cell.lower() not in cells.MISSING]

    def distinct(self, column: int) -> list[str]:
        """What the cells say, in lower case and without blanks."""
        found: set[Any] = set()
        for start in range(0, len(self), _BLOCK):
            block = self.columns[column][start : start + _BLOCK]
            if not (block == block[0]).all():
                found.update((block if self.is_text(column) else np.unique(block)).tolist())
            found.add(block[:1].item())
        return sorted({str(cell).lower() for cell in found} - cells.MISSING)

    def says(self, column: int, word: str) -> Mask:
        """Which cells hold one of `distinct`, or for "" a blank."""
        own = self.columns[column]
        if not self.is_text(column):
            return own == float(word) if word else np.isnan(own)
        words = {word} if word else cells.MISSING
        return np.fromiter((cell.lower() in words for cell in own), bool, len(own))

    def is_blank(self, column: int) -> bool:
        return not self.sample(column) and bool(self.says(column, "").all())

    def has_inline_errors(self, column: int) -> bool:
        parsed = map(cells.parse, self.sample(column))
        return any(cell is not None and cell.error > 0 for cell in parsed)

    def noting(self, *notes: str) -> "Table":
        return replace(self, notes=(*self.notes, *notes))

    def adding(self, name: str, values: NDArray[Any], unit: str = "") -> "Table":
        """With one more column, or with new content for the one of that name."""
        names, units, columns = list(self.names), list(self.units), list(self.columns)
        k = self.index(name.lower()) if self.has(name.lower()) else len(names)
        names[k : k + 1], units[k : k + 1], columns[k : k + 1] = [name], [unit], [values]
        return replace(self, names=names, units=units, columns=columns)

    def keeping(self, keep: Mask, reason: str) -> "Table":
        if keep.all():
            return self
        text = f"{np.count_nonzero(~keep)} of {len(keep)} rows left out: {reason}."
        if not keep.any():
            raise InputError(
                f"{self.path}: {text} So no row holds a usable measurement. Check the file."
            )
        note = (warning if keep.mean() < 0.5 else remark)(self.path, text)
        columns = [column[keep] for column in self.columns]
        return replace(self, columns=columns, places=self.places[keep], notes=(*self.notes, note))

    def where(self, rows: Mask) -> str:
        return f"{self.place} {listed(self.places[rows][:11])}"

    def fault(self, row: int, column: int, message: str) -> InputError:
        place = f"{self.place} {self.places[row]}, column '{self.names[column][:60]}'"
        return InputError(f"{self.path}, {place}: {message}")

    def require(self, good: Mask, column: int, message: str) -> None:
        """Raise at the first bad row. `{}` in the message stands for its cell."""
        if not good.all():
            row = int(np.argmin(good))
            raise self.fault(
                row, column, message.replace("{}", str(self.columns[column][row])[:40])
            )

    def numbers(self, column: int) -> Array:
        """NaN where a cell is blank. The array is shared, so leave it as it is."""
        values, _, limits = self.measured(column)
        if limits is not None:
            self.require(limits == 0, column, "'{}' is a limit. Give a number, or leave it blank.")
        return values

    def numbers_or_none(self, column: int) -> Array | None:
        try:
            return self.numbers(column)
        except InputError:
            return None

    def measured(self, column: int) -> Measured:
        if column not in self._parsed:
            found = self._parse(column) if self.is_text(column) else Measured(self.columns[column])
            for part in (found.values, found.errors):
                if part is not None:
                    message = "{} is not finite. Correct it or leave it blank."
                    self.require(~np.isinf(part), column, message)
            self._parsed[column] = found
        return self._parsed[column]

    def _parse(self, column: int) -> Measured:
        parts = np.empty((3, len(self)))
        for row, cell in enumerate(self.columns[column]):
            if (parsed := cells.parse(cell)) is None:
                raise self.fault(row, column, f"'{cell[:40]}' is not a number. {_cure(cell)}")
            if "," in cell and re.search(r"\d,\d", cell) and not self._uses_decimal_commas:
                raise self.fault(
                    row,
                    column,
                    f"the comma in '{cell}' could be a decimal mark or a thousands separator. "
                    "Write every number with a decimal point and no separator.",
                )
            parts[:, row] = parsed
        errors = None if np.isnan(parts[1]).all() else parts[1].copy()
        return Measured(
            parts[0].copy(), errors, parts[2].astype(np.int8) if parts[2].any() else None
        )

    @cached_property
    def _uses_decimal_commas(self) -> bool:
        """True if no number has a point, and some comma can be no thousands separator."""
        written = [column for k, column in enumerate(self.columns) if self.is_text(k)]

        def numbers_with(mark: str) -> Iterable[str]:
            marked = (cell for own in written for cell in own[np.strings.find(own, mark) >= 0])
            return filter(cells.parse, marked)

        if any(re.search(r"\d", cell) for cell in numbers_with(".")):
            return False
        return any(not re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", cell) for cell in numbers_with(","))


def _cure(cell: str) -> str:
    if len(cell) > cells.LONGEST_NUMBER:
        return f"It is longer than the limit of {cells.LONGEST_NUMBER} characters. Shorten it."
    if re.search(r"±|\+/?-", cell):
        return "Write a value and its error as in 1.2 ± 0.1 or (1.2 ± 0.1)e-9."
    if re.search(r"[\^_(]\{?\+", cell):
        return "Write both errors with their decimals, as in 208.01(+0.03/-0.01)."
    if re.fullmatch(r"[-+\d\s.,']+", cell):
        return "Write it with one decimal mark and no thousands separator."
    return "Correct it, or leave the cell blank if it was not measured."
