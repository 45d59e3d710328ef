"""From a file's bytes to a table. A format is recognized from its content."""

import re
from collections.abc import Collection
from dataclasses import replace
from itertools import chain

from spinflux.errors import InputError
from spinflux.reading import par
from spinflux.reading.fetching import content
from spinflux.reading.formats import archives, html, latex, qdp, text
from spinflux.reading.formats.table import Table

# Starts the plain table's rows of limits, so that other programs do not take them for detections.
LIMIT_MARK = "#< "
HEAD = 1000  # lines from which the format is told


def read_table(stored: bytes, path: str, wanted: Collection[str], encoding: str | None) -> Table:
    """`wanted` holds the names, in lower case, that the user has mapped."""
    data = content.unpack(stored, path)
    if data.startswith(b"SIMPLE  ="):
        from spinflux.reading.formats.fits import read_fits

        return read_fits(data, path)
    if content.is_workbook(data):
        from spinflux.reading.formats.excel import read_workbook

        return read_workbook(data, path, wanted)
    if content.is_votable(data):
        return archives.read_votable(data, path)
    if content.is_html_table(data):
        return html.read_html(content.decode(data, path, encoding), path, wanted)
    blocks = content.text_blocks(data, path, encoding)
    first = next(blocks, content.Block(b"", 0, 1))
    head, blocks = first.parted(HEAD)[0].lines, chain([first], blocks)
    par.refuse_arrival_times(head, path)
    if par.is_par(head):
        raise InputError(
            f"{path}: this is a .par file, which holds no series of measurements. For its orbit, "
            "give it as `orbit` or `orbit_removed`."
        )
    lines = (line for block in blocks for line in block.lines)
    kind = archives.format_of(head)
    is_large_ecsv = kind == "ecsv" and len(data) > content.BLOCK
    if is_large_ecsv and (described := archives.read_ecsv_header(head, path)):
        body = text.read_text(blocks, path, [name.lower() for name in described.names])
        if body.names != described.names:
            raise InputError(f"{path}: its rows do not match its ECSV header. Save it as CSV.")
        return replace(described, columns=body.columns, places=body.places, place=body.place)
    if kind:
        return archives.read_described(list(lines), path, kind)
    if latex.is_latex(head):
        return latex.read_latex(list(lines), path, wanted)
    if qdp.is_qdp(head):
        return qdp.read_qdp(lines, path)
    if any("upper_limit" in line for line in head):
        mark = re.compile(f"(?m)^{LIMIT_MARK}".encode())
        unmarked = (block._replace(text=mark.sub(b"", block.text)) for block in blocks)
        return text.read_text(unmarked, path, wanted)
    return text.read_text(blocks, path, wanted)
