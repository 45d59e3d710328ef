"""Excel workbooks, through openpyxl."""

import io
import re
import zipfile
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
import openpyxl

from spinflux.errors import InputError
from spinflux.reading.fetching.content import check_rows
from spinflux.reading.formats.archives import parsing
from spinflux.reading.formats.grids import Grid, read_grid
from spinflux.reading.formats.table import MOST_COLUMNS, Table, listed
from spinflux.reading.roles.names import likeness

MOST_UNPACKED = 50_000_000  # bytes; some 200,000 rows
_HIDDEN_ROW = re.compile(rb'row [^<>]{0,300}hidden="(1|true)"')
_SUPERSCRIPT = re.compile(rb'vertAlign val="superscript"(?:(?!</r>).){0,400}?<(?:\w+:)?t\b[^>]*>')


def _text(cell: Any, formula: Any) -> str:
    value = cell.value
    if value is None:  # a formula that no spreadsheet has computed yet must not pass for a blank
        return str(formula.value) if formula.data_type == "f" and cell.data_type == "n" else ""
    if isinstance(value, int | float) and "%" in cell.number_format:
        return f"{100 * value:.15g}%"
    return " ".join(str(value).split())


def _rows(values: Any, formulas: Any, path: str) -> Iterator[list[str]]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # which writers often state wrongly
    for count, (row, sources) in enumerate(zip(values.rows, formulas.rows, strict=True)):
        check_rows(path, count)
        cells = list(map(_text, row[: MOST_COLUMNS + 1], sources))
        for k in (k for k, text in enumerate(cells) if text and row[k].font and row[k].font.strike):
            cells[k] += "[^struck out]"  # as a footnote, so that it is warned of
        yield cells[: max((k + 1 for k, cell in enumerate(cells) if cell), default=0)]


def _unpacked(content: bytes, path: str) -> bytes:
    """For openpyxl, which knows no Strict Open XML, and would read a superscript 10³ as 103."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(part.file_size for part in archive.filelist) > MOST_UNPACKED:
        raise InputError(
            f"{path}: larger, unpacked, than the limit of {MOST_UNPACKED // 10**6} MB for a "
            "workbook. Save the table as CSV."
        )
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as plain:
        for name in archive.namelist():
            part = _SUPERSCRIPT.sub(rb"\g<0>^", archive.read(name))
            part = re.sub(
                rb"purl.oclc.org/ooxml/(\w+)/", rb"schemas.openxmlformats.org/\1/2006/", part
            )
            plain.writestr(name, part)
    return stream.getvalue()


def _sheets(content: bytes, path: str) -> dict[str, Grid]:
    books = [
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed).worksheets
        for computed in (True, False)
    ]
    return {own.title: list(_rows(own, twin, path)) for own, twin in zip(*books, strict=True)}


def _comments(sheet: Any, grid: Grid) -> Iterator[str]:
    """Those that are pinned to cells become footnotes."""
    for row, cells in zip(grid, sheet.iter_rows(max_col=max(map(len, grid))), strict=False):
        for k, cell in ((k, cell) for k, cell in enumerate(cells[: len(row)]) if cell.comment):
            row[k] += f"[^{cell.coordinate}]"
            yield f"[^{cell.coordinate}] {cell.comment.text}"


def read_workbook(content: bytes, path: str, wanted: Collection[str]) -> Table:
    with parsing(path, "the workbook is cut off or damaged. Save it again, or as CSV."):
        content = _unpacked(content, path)
        sheets = {name: rows for name, rows in _sheets(content, path).items() if any(rows)}

    def has_header(name: str) -> bool:
        return any(
            likeness(row) > 1 or set(wanted) & set(map(str.lower, row)) for row in sheets[name][:50]
        )

    likely = list(filter(has_header, sheets)) or list(sheets)
    if len(likely) != 1:
        found = f"the sheets {listed(likely)} could each be the table" if likely else "it is empty"
        raise InputError(f"{path}: {found}. Save the sheet that holds the table as CSV.")
    grid = sheets.pop(likely[0])
    # Another sheet may be the table's legend.
    prose = [" ".join(row) for rows in sheets.values() for row in rows[:100]]
    hidden = []
    if b"xl/comments" in content or _HIDDEN_ROW.search(content):  # only a slow, full load has them
        with parsing(path, "its comments or hidden rows cannot be read. Save the table as CSV."):
            sheet = openpyxl.load_workbook(io.BytesIO(content))[likely[0]]
            prose += _comments(sheet, grid)
            hidden = [number for number, row in sheet.row_dimensions.items() if row.hidden]
    table = read_grid(grid, path, wanted, prose)
    table.place = "row"
    if (rows := np.isin(table.places, hidden)).any():
        table.warn(f"hidden rows are read too, on {table.where(rows)}. Delete any that are bad.")
    if sheets:
        table.note(f"sheets not used: {listed(sheets)}.")
    return table
