"""From a file's bytes to a table. A format is recognized from its content."""

import re
from collections.abc import Collection

from spinflux.errors import InputError
from spinflux.reading import par
from spinflux.reading.fetching import content
from spinflux.reading.formats import archives, grids, qdp
from spinflux.reading.formats.table import Table
from spinflux.reading.formats.text import read_text

# Starts the plain table's rows of limits, so that other programs do not take them for detections.
LIMIT_MARK = "#< "
HEAD = 1000  # lines from which the format is told
_NO_TABLES = {
    "empty": "the file is empty. Download or export it again.",
    "page": "this is an HTML or XML page, perhaps a server's error page, and not a table. "
    "Download the data file itself.",
    "archive": "this is a document, an archive or a spreadsheet other than .xlsx. Unpack it, or "
    "save the table as CSV.",
}


def read_table(stored: bytes, path: str, wanted: Collection[str], encoding: str | None) -> Table:
    """`wanted` holds the names, in lower case, that the user has mapped."""
    data = content.unzipped(stored, path)
    if (kind := content.kind_of(data)) in _NO_TABLES:
        raise InputError(f"{path}: {_NO_TABLES[kind]}")
    if kind == "fits":
        from spinflux.reading.formats.fits import read_fits

        return read_fits(data, path)
    if kind == "workbook":
        from spinflux.reading.formats.excel import read_workbook

        return read_workbook(data, path, wanted)
    if kind == "votable":
        return archives.read_votable(data, path)
    text = content.as_utf8(data, path, encoding)
    if kind == "html":
        return grids.read_html(text.decode(), path, wanted)
    content.check_lines(text, path)
    par.refuse_arrival_times(head := content.lines_of(text, HEAD), path)
    if par.is_par(head):
        raise InputError(
            f"{path}: this is a .par file, which holds no series of measurements. For its orbit, "
            "give it as `orbit` or `orbit_removed`."
        )
    if described := archives.format_of(head):
        return archives.read_described(text, head, path, described)
    if grids.is_latex(head):
        return grids.read_latex(text.decode(), path, wanted)
    if qdp.is_qdp(head):
        return qdp.read_qdp(text, path)
    if any("upper_limit" in line for line in head):
        text = re.sub(f"(?m)^{LIMIT_MARK}".encode(), b"", text)
    return read_text(text, path, wanted)
