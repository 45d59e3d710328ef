"""A table on a web page. Astropy's reader needs a library that we lack, and drops superscripts."""

from collections.abc import Collection
from dataclasses import replace
from html.parser import HTMLParser

from spinflux.errors import InputError
from spinflux.reading.formats.archives import likeness
from spinflux.reading.formats.table import Table
from spinflux.reading.formats.text import read_grid


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[list[list[str]]] = []
        self.prose = [""]
        self.cells, self.place = self.prose, 0  # where the text goes

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        spans = {key: int(v) for key, v in attrs if key.endswith("span") and v and v.isdigit()}
        if tag == "table":
            self.tables.append([])
        elif tag == "tr" and self.tables:
            self.tables[-1].append([])
        elif tag in ("td", "th") and self.tables and self.tables[-1]:
            if spans.get("rowspan", 1) > 1:
                raise ValueError("a cell spans several rows")
            self.cells, self.place = self.tables[-1][-1], len(self.tables[-1][-1])
            self.cells += [""] * min(spans.get("colspan") or 1, 100)
        self.handle_data({"sup": "^", "br": " "}.get(tag, ""))

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table") or self.cells is self.prose:
            self.prose += [""] * (tag not in ("sup", "sub", "i", "b", "em", "a", "span"))
            self.cells, self.place = self.prose, -1

    def handle_data(self, data: str) -> None:
        self.cells[self.place] += data


def read_html(text: str, path: str, wanted: Collection[str]) -> Table:
    try:
        (page := _Page()).feed(text)
    except ValueError as error:
        raise InputError(f"{path}: {error}. Save the HTML table as CSV.") from error
    grids = [[[" ".join(cell.split()) for cell in row] for row in rows] for rows in page.tables]
    likely = [grid for grid in grids if any(likeness(row) > 1 for row in grid[:5])] or grids
    if len(likely) != 1:
        raise InputError(f"{path}: this HTML page has {len(likely)} tables. Save one as CSV.")
    table = read_grid(likely[0], path, wanted)
    prose = (" ".join(text.split()) for text in page.prose if text.strip())
    return replace(table, place="row", remarks=(*table.remarks, *prose))
