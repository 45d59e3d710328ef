"""FITS tables, through astropy."""

import io
import re
from typing import Any

import numpy as np
from astropy.io import fits
from astropy.table import Table as AstropyTable

from spinflux.errors import InputError
from spinflux.reading.fetching.content import check_rows
from spinflux.reading.formats import archives
from spinflux.reading.formats.table import Remark, Table
from spinflux.reading.roles.names import likeness

# Keywords that say one thing between them, so that all must come from the same header.
_FAMILIES = (("MJDREF", "JDREF", "DATEREF"), ("TIMEZER", "TIMEOFFS"))
_OF_ONE_SERIES = "EXTNAME NAME OBJECT INSTRUME DETNAM E_MIN E_MAX MJDREF MJDREFI TIMEZERO"
# A keyword whose comment has these words may bear on the values.
_TELLING = re.compile(r"(?i)confid|\bunits?\b|scale|(err|uncert).*(sigma|standard dev)|sigma.*err")
_LAYOUT = re.compile(r"T(TYPE|FORM|UNIT|NULL|SCAL|ZERO|DIM|BCOL|COMM|C[A-Z]{3})\d+|NAXIS\d*")


def _keywords(primary: Any, own: Any) -> dict[str, Any]:
    """The table's own, and else the primary header's. Those of other extensions do not apply."""
    inherited = dict(primary.items())
    for family in _FAMILIES:
        if any(key.startswith(family) for key in own):
            inherited = {k: value for k, value in inherited.items() if not k.startswith(family)}
    return inherited | dict(own.items())


def _values(hdu: Any, column: Any) -> Any:
    if isinstance(hdu, fits.TableHDU) and not column.format.startswith("A"):
        # Astropy takes a blank integer for 0.
        cells = np.char.strip(hdu.data.view(np.ndarray)[column.name]).astype(str)
        is_null = np.isin(cells, ["", str(column.null).strip()])
        numbers = np.char.replace(np.where(is_null, "nan", cells), "D", "E").astype(float)
        return numbers * (column.bscale or 1) + (column.bzero or 0)
    values = np.asarray(hdu.data[column.name])
    if not isinstance(column.null, int) or values.dtype.kind not in "iuf":
        return values
    is_null = values == column.null * (column.bscale or 1) + (column.bzero or 0)
    # Astropy writes an unsigned column's null without the offset that the standard asks for.
    return np.ma.array(
        values, mask=is_null | ((values == column.null) & (values.dtype.kind == "u"))
    )


def _columns(hdu: Any) -> archives.Stored:
    columns = {}
    for column in hdu.columns:
        values = _values(hdu, column)
        columns[column.name] = (values, column.unit or column.coord_unit)
        if column.coord_type and values.shape[1:] == (2,):  # astropy's Time, in two parts
            native = AstropyTable.read(hdu, astropy_native=True)[column.name]
            columns[column.name] = archives.values_and_unit(native)
    return columns


def _words(hdu: Any) -> tuple[list[str], dict[str, Any]]:
    """The comments, and each column's description."""
    cards = (line + "\n" * (len(line) < 72) for line in hdu.header.get("COMMENT", ()))
    comments = "".join(cards).splitlines()  # a full card goes on in the next
    if any("ASTROPY-SERIALIZED" in line for line in comments):
        table = AstropyTable.read(hdu)
        descriptions = {name: column.info.description for name, column in table.columns.items()}
        return table.meta.get("comments", []), descriptions
    return comments, {
        name: hdu.header.get(f"TCOMM{k}") or hdu.header.comments[f"TTYPE{k}"]
        for k, name in enumerate(hdu.columns.names, start=1)
    }


def _continues(hdu: Any, first: Any) -> bool:
    """INTEGRAL spreads one light curve over many extensions."""
    return (
        hdu.data.dtype == first.data.dtype
        and hdu.columns.units == first.columns.units
        and all(hdu.header.get(key) == first.header.get(key) for key in _OF_ONE_SERIES.split())
    )


def _joined(parts: list[Any]) -> archives.Stored | None:
    """None if they share any time, as two detectors' do."""
    each = [_columns(hdu) for hdu in parts]
    joined = {n: (np.ma.concatenate([c[n][0] for c in each]), u) for n, (_, u) in each[0].items()}
    times = next((values for name, (values, _) in joined.items() if name.upper() == "TIME"), None)
    return joined if times is not None and len(np.unique(times)) == len(times) else None


def _table(hdus: Any, path: str) -> Table:
    tables = [hdu for hdu in hdus if isinstance(hdu, fits.BinTableHDU | fits.TableHDU)]
    if not tables:
        raise InputError(f"{path}: the FITS file holds no table, or is cut off. Check it.")
    chosen = max(tables, key=lambda hdu: (likeness(hdu.columns.names), hdu.header["NAXIS2"]))
    rivals = [h for h in tables if h is not chosen and likeness(h.columns.names) == 3]
    parts = [hdu for hdu in tables if hdu is chosen or (hdu in rivals and _continues(hdu, chosen))]
    check_rows(path, sum(hdu.header["NAXIS2"] for hdu in parts))
    comments, descriptions = _words(chosen)
    cards = (card for card in chosen.header.cards if not _LAYOUT.fullmatch(card.keyword))
    explained = (
        f"{card.comment} = {card.value}" for card in cards if _TELLING.search(card.comment)
    )
    comments = [*hdus[0].header.get("COMMENT", ()), *comments, *explained]
    meta = _keywords(hdus[0].header, chosen.header) | {"COMMENT": comments}
    # GBM keeps its orbit in a table of one row.
    orbit = next(
        (h for h in tables if "BINARY" in map(str.upper, h.columns.names) and h.size), None
    )
    if orbit is not None:
        meta["BINARY"] = orbit.data["BINARY"][0]
        meta["ORBIT"] = {c.name.upper(): (orbit.data[c.name][0], c.unit) for c in orbit.columns}
    joined = _joined(parts) if parts[1:] else None
    unused = [hdu for hdu in hdus[1:] if hdu not in (parts if joined else [chosen])]
    history = meta.pop("HISTORY", None)
    table = archives.from_stored(path, joined or _columns(chosen), meta, descriptions)
    for key in filter(_LAYOUT.fullmatch, meta):
        table.keyword(key)  # astropy has used it
    for hdu in unused:
        outcome = "its orbit is used" if hdu is orbit else "not used, and no part of the series"
        table.remarks.append(
            Remark(f"extension {hdu.name}", outcome="warned of" if hdu in rivals else outcome)
        )
    if history is not None:
        table.remarks.append(Remark("HISTORY", outcome="harmless, as a log of past steps"))
    if joined:
        table.note(f"{len(parts)} extensions '{chosen.name}' are joined.")
    archives.warn_of_others(table, chosen.name, [hdu.name for hdu in unused if hdu in rivals])
    return table


def read_fits(content: bytes, path: str) -> Table:
    with archives.parsing(path, "the FITS file is cut off or damaged. Download it again."):
        hdus, end = fits.open(io.BytesIO(content)), 0
        for hdu in hdus:  # one at a time: a negative size would send astropy round in circles
            place = hdu.fileinfo()
            if place["hdrLoc"] != end or hdu.size < 0:
                raise OSError("an extension is out of place")
            end = place["datLoc"] + place["datSpan"]
        if end > len(content) or content[end:].strip(b"\0 \r\n"):
            raise OSError("the file does not end with its last extension")
        return _table(hdus, path)
