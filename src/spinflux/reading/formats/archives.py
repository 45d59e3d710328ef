"""Tables that describe their own columns, through astropy: ECSV, CDS, AAS, IPAC and VOTable."""

import io
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spinflux.errors import InputError
from spinflux.reading.content import check_rows
from spinflux.reading.names import meaning
from spinflux.reading.table import TEXT, Table, listed

MOST_BANDS = 32
Columns = dict[str, tuple[Any, Any]]  # name -> values and unit


def _cells(column: Any) -> NDArray[Any]:
    data: Any = np.ma.asarray(column)
    if data.dtype.kind in "biuf":
        return data.astype(float).filled(np.nan)
    return np.strings.strip(data.astype(str).filled("").astype(TEXT))


def _is_flux(name: str) -> bool:
    return meaning(name).kind in ("luminosity", "flux", "pulsed") and not meaning(name).is_error


def _flattened(columns: Columns) -> Columns:
    """A vector of rates becomes a column for each band. Other vectors are of no use."""
    flat = {n: (np.ravel(v), unit) for n, (v, unit) in columns.items() if np.size(v) == len(v)}
    has_flux = any(map(_is_flux, flat))
    for name, (values, unit) in columns.items():
        if name in flat or np.ndim(values) != 2:
            continue
        if name.upper() == "TRANGE" and values.shape[1] == 2:
            flat = {**flat, "TSTART": (values[:, 0], unit), "TSTOP": (values[:, 1], unit)}
        elif not has_flux and (_is_flux(name) or meaning(name).is_error):
            bands = range(min(values.shape[1], MOST_BANDS))
            flat |= {f"{name} band {k + 1}": (values[:, k], unit) for k in bands}
    return flat


def from_columns(path: str, columns: Columns, meta: Mapping[str, Any]) -> Table:
    flat = _flattened(columns)
    cells = [_cells(values) for values, _ in flat.values()]
    if not cells or not len(cells[0]):
        raise InputError(f"{path}: the table has no rows of numbers. Check the file.")
    check_rows(path, len(cells[0]))
    units = [str(unit if unit is not None else "").strip(" -") for _, unit in flat.values()]
    keywords = {str(key).upper(): value for key, value in meta.items()}
    return Table(path, list(flat), units, cells, np.arange(len(cells[0])) + 1, "row", keywords)


def values_and_unit(column: Any) -> tuple[Any, Any]:
    if hasattr(column, "mjd"):
        return column.mjd, f"mjd {column.scale}"
    values = getattr(column, "value", column)
    if hasattr(values, "unmasked"):
        values = np.ma.array(values.unmasked, mask=values.mask)
    return values, getattr(column, "unit", None)


def _from_astropy(path: str, table: Any) -> Table:
    columns = {name: values_and_unit(column) for name, column in table.columns.items()}
    remarks = (str(column.info.description or "") for column in table.columns.values())
    return replace(from_columns(path, columns, table.meta), remarks=tuple(filter(None, remarks)))


def likeness(names: Sequence[str]) -> int:
    """How many of a time, a measurement and an error these columns seem to hold."""
    return min(len({(m.kind, m.is_error) for m in map(meaning, names) if m.is_known}), 3)


def passed_over(path: str, chosen: str, rivals: Sequence[str]) -> list[str]:
    warning = (
        f"Warning: {path}: only the table '{chosen}' is read. To read {listed(rivals)}, save "
        "each as a file of its own."
    )
    return [warning] if rivals else []


@contextmanager
def _reading(path: str, kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:  # astropy reports damage in many ways
        reason = str(error).partition("\n")[0][:200]
        raise InputError(f"{path}: not valid {kind} ({reason}). Mend it or save as CSV.") from error


def format_of(head: Sequence[str]) -> str | None:
    """Astropy's name for it."""
    lines = [line for line in head[:500] if line.strip()]
    if lines and lines[0].lstrip().startswith("# %ECSV"):
        return "ecsv"
    if any(line.lower().startswith("byte-by-byte description") for line in lines):
        return "cds"  # which reads the AAS's machine-readable tables too
    lines = [line for line in lines if not line.startswith("\\")]
    bars = sum(line.startswith("|") for line in lines)
    if 0 < bars <= 4 and lines[0].startswith("|") and "|" not in "".join(lines[bars:] or "|"):
        return "ipac"
    return None


def read_described(lines: list[str], path: str, kind: str) -> Table:
    from astropy.io import ascii

    start = next(k for k, line in enumerate(lines) if line.strip())
    with _reading(path, kind.upper()):
        return _from_astropy(path, ascii.read(lines[start:], format=kind, guess=False))


def read_ecsv_header(head: list[str], path: str) -> Table | None:
    """With one row, so that a faster parser may read the rest. None if only astropy can."""
    body = [k for k, line in enumerate(head) if line.strip() and not line.startswith("#")]
    if len(body) < 2 or re.search(r"astropy\.time|subtype|\.mask", "".join(head[: body[0]])):
        return None
    return read_described(head[: body[1] + 1], path, "ecsv")


def read_votable(content: bytes, path: str) -> Table:
    from astropy.io import votable

    if re.search(rb"<!ENTITY|<(\w+:)?STREAM[^>]*href", content):
        raise InputError(f"{path}: this VOTable points to data elsewhere. Save it with its rows.")
    check_rows(path, content.count(b"<TR"))
    for stated in re.findall(rb"""nrows\s*=\s*["'](\d{1,20})""", content):
        check_rows(path, int(stated))
    with _reading(path, "VOTable"):
        tables = list(votable.parse(io.BytesIO(content.lstrip()), verify="ignore").iter_tables())
        if not tables:
            raise InputError(f"{path}: this VOTable holds no table. Download the data again.")
        scores = [likeness([field.name for field in table.fields]) for table in tables]
        chosen, *rivals = (
            t for t, score in zip(tables, scores, strict=True) if score == max(scores)
        )
        table = _from_astropy(path, chosen.to_table(use_names_over_ids=True))
    return table.noting(*passed_over(path, chosen.name, [rival.name for rival in rivals]))
