"""A table in plain text. Every line is held to the layout of the first rows, or accounted for."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from spinflux.errors import InputError
from spinflux.notes import remark
from spinflux.reading.fetching.content import Block, check_rows
from spinflux.reading.formats.archives import unbracketed
from spinflux.reading.formats.bulk import BulkParser, Columns
from spinflux.reading.formats.cells import MISSING, is_number
from spinflux.reading.formats.layout import (
    LONGEST_PREAMBLE,
    RULER,
    SAMPLE,
    Layout,
    are_units,
    count_known,
    find_layout,
    numbers_the_columns,
    unit_words,
)
from spinflux.reading.formats.splitting import count_values, filled, with_quoted_breaks_joined
from spinflux.reading.formats.table import Table, listed, texts
from spinflux.reading.roles.names import meaning

MOST_REMARKS = 3000
Rows = tuple[Columns, NDArray[np.int32]]  # and the line of each


class _Rows:
    """Sorts lines into rows, units, comments and repeats of the header."""

    def __init__(self, layout: Layout, path: str) -> None:
        self.layout, self.path = layout, path
        self.units = [""] * len(layout.names)
        self.unmatched_units: int | None = None
        self.remarks: list[str] = []
        self.descriptions: dict[int, str] = {}
        self.has_blocks = False
        self.headings: set[str] = set()  # lines of the header, which may come again
        self.left_out: dict[str, list[int]] = {}

    def _leave_out(self, what: str, index: int) -> None:
        self.left_out.setdefault(what, []).append(index + 1)

    def _remark(self, line: str, cells: list[str], index: int) -> None:
        if len(self.remarks) < MOST_REMARKS:
            self.remarks.append(self.layout.dialect.uncommented(line).strip(" ,;\t"))
            self.has_blocks |= index > self.layout.first
        if count_values(cells) >= max(min(3, len(self.units)), len(filled(cells)) / 2):
            self._leave_out("rows behind a comment sign were", index)

    def _units_in(self, line: str) -> list[str] | None:
        """One for each column; or none, if they cannot be matched; or None, if it has no units."""
        width, dialect = len(self.units), self.layout.dialect
        splits, words = list(self.layout.splits(line)), unit_words(dialect.uncommented(line))
        if not are_units(words) and (dialect.is_comment(line) or not are_units(splits[0])):
            return None
        if dialect.holds_blanks and len(own := splits[0]) > 1 and not any(own[width:]):
            splits.insert(0, own[:width] + [""] * (width - len(own)))
        for cells in (*splits, words):
            is_cut = any(cell.endswith((",", ";")) for cell in cells)
            if len(cells) == width and are_units(cells) and not is_cut:
                return ["" if cell.lower() in MISSING else unbracketed(cell) for cell in cells]
        return []

    def _is_heading(self, line: str, cells: list[str], index: int) -> bool:
        """Of a line between the header and the numbers."""
        if numbers_the_columns(self.layout.dialect.uncommented(line)):
            self._leave_out("a row of column numbers was", index)
        elif any(cell.lower() == "value" for cell in cells) and len(cells) == len(self.units):
            names = self.layout.names  # a heading that spans a value and its error
            for k, cell in enumerate(cells):
                if k and not names[k] and cell:
                    names[k] = f"{names[k - 1]} {cell}"
        elif (units := self._units_in(line)) == []:
            self.unmatched_units = index + 1
        elif units:
            self.units = [
                ", ".join(filter(None, pair)) for pair in zip(self.units, units, strict=True)
            ]
        else:
            return RULER.fullmatch(" ".join(cells)) is not None
        return True

    def _is_upper_heading(self, cells: list[str]) -> bool:
        """A title fills the first cell alone, and prose leaves none blank."""
        lines_up = self.layout.header is not None and len(cells) == len(self.units)
        is_sparse = not all(cells) or are_units(cells)
        return lines_up and is_sparse and any(cells[1:]) and not count_values(cells)

    def _check_no_new_header(self, line: str, index: int) -> None:
        for cells in self.layout.splits(line):
            names = filled(cells)
            is_header = count_known(names) >= max(2, 0.6 * len(names)) and not count_values(names)
            is_header = is_header and any(meaning(name).kind == "time" for name in names)
            is_units = len(cells) == len(self.units) == len(names) and all(
                are_units([n]) for n in names
            )
            if is_header or is_units:
                if [name.lower() for name in names] == [
                    n.lower() for n in filled(self.layout.names)
                ]:
                    return
                raise InputError(
                    f"{self.path}, line {index + 1}: a second header ({listed(names)}) differs "
                    "from the first. Give each table a file of its own, or join them under one."
                )

    def _row(self, line: str, index: int) -> list[str] | None:
        layout, dialect = self.layout, self.layout.dialect
        is_comment = dialect.is_comment(line)
        cells = dialect.split(dialect.uncommented(line))
        words = " ".join(line.split())
        if not any(cells) or RULER.fullmatch(line) or words in self.headings:
            return None
        if index < layout.first:
            is_above = layout.header is None or index < layout.header
            if index == layout.header or (not is_above and self._is_heading(line, cells, index)):
                self.headings.add(words)
                return None
            if is_above and self._is_upper_heading(cells):
                for k, cell in ((k, cell) for k, cell in enumerate(cells) if cell):
                    self.descriptions[k] = f"{self.descriptions.get(k, '')} {cell}".strip()
                return None
            if is_above and not is_comment and not is_number(cells[0]):
                self.remarks.append(line.strip())
                if layout.header is None:
                    self._leave_out("text was", index)
                return None
            if is_above and layout.header is not None:
                is_comment = True
        elif is_comment or not (is_number(cells[0]) or count_values(cells)):
            self._check_no_new_header(line, index)
            if cells == layout.names:
                return None
        if is_comment:
            self._remark(line, cells, index)
            return None
        if "#" in line and re.search(r"(?i)#[^#]*\b(upper.?lim|u\.?l\b)", line) and "<" not in line:
            raise InputError(
                f"{self.path}, line {index + 1}: only a comment says that this is an upper limit. "
                "Write < before the value, or remove the comment."
            )
        return self._fitted(line, cells, index)

    def _fitted(self, line: str, cells: list[str], index: int) -> list[str]:
        width, dialect = len(self.units), self.layout.dialect
        place = f"{self.path}, line {index + 1}"
        if dialect.cuts_a_word(line):
            raise InputError(f"{place}: its cells do not line up with those above. Align them.")
        # Editors strip trailing tabs, and spreadsheets add empty cells.
        if len(cells) == width or (len(cells) > width and not any(cells[width:])):
            return cells[:width]
        if len(cells) < width and dialect.delimiter == "\t" and dialect.holds_blanks:
            return cells + [""] * (width - len(cells))
        cure = "Complete it, with nan for what was not measured, or put # before it."
        if len(cells) > width:
            cure = "Look for a decimal comma or a stray delimiter, or put # before it."
        raise InputError(
            f"{place}: {len(cells)} cells, where the table has {width} columns. {cure}"
        )

    def take(self, lines: list[str], start: int) -> Rows:
        found = {k + 1: row for k, line in enumerate(lines, start) if (row := self._row(line, k))}
        columns = [texts(row[k] for row in found.values()) for k in range(len(self.units))]
        return columns, np.array(list(found), dtype=np.int32)

    @property
    def notes(self) -> tuple[str, ...]:
        notes = [
            f"{what} left out, on line {listed(own[:11])}." for what, own in self.left_out.items()
        ]
        notes += ["the first column holds row names, and no data."] * self.layout.has_row_names
        if self.layout.dialect.delimiter == "\t" and self.layout.dialect.literal_gaps:
            notes.append("a run of tabs counts as one, since only then the header lines up.")
        return tuple(remark(self.path, note) for note in notes)


def _in_bulk(rows: _Rows, first: Rows, blocks: Iterator[Block]) -> Rows:
    bulk = BulkParser(rows.layout.dialect, first[0])
    parts = [[part] for part in (*bulk.compact(first[0]), first[1])]

    def take(block: Block) -> None:
        places = np.arange(block.start + 1, block.start + 1 + block.length, dtype=np.int32)
        if (columns := bulk.parse(block.text, block.length)) is None:
            if block.length > 2 * SAMPLE:  # close in on the odd lines
                size = max(SAMPLE, block.length // 16)
                while block.length > size:
                    some, block = block.parted(size)
                    take(some)
                return take(block) if block.length else None
            columns, places = rows.take(with_quoted_breaks_joined(block.lines), block.start)
            columns = bulk.compact(columns)
        for own, part in zip(parts, (*columns, places), strict=True):
            own.append(part)

    for block in blocks:
        if block.length:
            take(block)
    return [bulk.joined(own) for own in parts[:-1]], np.concatenate(parts[-1])


def read_text(
    blocks: Iterator[Block], path: str, wanted: Collection[str], delimiter: str | None = None
) -> Table:
    first, second = next(blocks), next(blocks, None)
    # Only a file of several blocks repays the import of pandas.
    head, rest = first.parted(first.length if second is None else LONGEST_PREAMBLE + SAMPLE)
    lines = with_quoted_breaks_joined(head.lines)
    rows = _Rows(find_layout(lines, path, wanted, delimiter), path)
    if second is None:
        columns, places = rows.take(lines, 0)
    else:
        head, middle = head.parted(rows.layout.first + SAMPLE)
        sample = rows.take(with_quoted_breaks_joined(head.lines), 0)
        columns, places = _in_bulk(rows, sample, chain([middle, rest, second], blocks))
    check_rows(path, len(places))
    return Table(
        path,
        rows.layout.names,
        rows.units,
        columns,
        places,
        notes=rows.notes,
        unmatched_units=rows.unmatched_units,
        remarks=tuple(rows.remarks),
        descriptions=rows.descriptions,
        has_blocks=rows.has_blocks,
    )


def read_grid(grid: Sequence[Sequence[str]], path: str, wanted: Collection[str]) -> Table:
    """Cells that are parted already, among which the header and the units must still be found."""
    width, stream = max(map(len, grid), default=0), io.StringIO()
    padded = ([*row, *[""] * (width - len(row))] if any(row) else [] for row in grid)
    csv.writer(stream, lineterminator="\n").writerows(padded)
    return read_text(
        iter([Block(stream.getvalue().encode(errors="replace"), 0, len(grid) + 1)]),
        path,
        wanted,
        ",",
    )
