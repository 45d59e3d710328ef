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
from spinflux.notes import warning
from spinflux.reading.fetching.content import check_rows
from spinflux.reading.formats.table import MOST_COLUMNS, TEXT, Table, listed
from spinflux.reading.roles.names import meaning
from spinflux.units import factor

MOST_BANDS = 32
_ORIGINS = {"MJD-origin": 2400000.5, "JD-origin": 0}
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


def unbracketed(unit: str) -> str:
    """VizieR marks a logarithm by square brackets around a unit of its own spelling."""
    if unit.startswith("[") and unit.endswith(("W]", "W/m2]")):
        return f"dex({unit[1:-1]})"
    return unit[1:-1].strip() if unit[:1] + unit[-1:] in ("()", "[]") else unit


def _as_astropy_means(columns: Columns) -> Columns:
    """It stores a mask as a column of its own, and a bin as its start and its size."""
    for name in [name for name in columns if f"{name}.mask" in columns]:
        values, unit = columns[name]
        columns[name] = np.ma.array(values, mask=columns.pop(f"{name}.mask")[0]), unit
    if {"time_bin_start", "time_bin_size"} <= columns.keys():
        (start, unit), (size, size_unit) = columns["time_bin_start"], columns["time_bin_size"]
        if str(unit).startswith("mjd") and (days := factor(str(size_unit), "d")):
            columns["time_bin_end"] = start + size * days, unit
    return columns


def from_columns(
    path: str, columns: Columns, meta: Mapping[str, Any], descriptions: Mapping[str, Any]
) -> Table:
    flat = _flattened(_as_astropy_means(columns))
    cells = [_cells(values) for values, _ in flat.values()]
    if not cells or not len(cells[0]):
        raise InputError(f"{path}: the table has no rows of numbers. Check the file.")
    check_rows(path, len(cells[0]))
    units = [unbracketed(str("" if u is None else u).strip(" -")) for _, u in flat.values()]
    keywords = {str(key).upper(): value for key, value in meta.items()}
    comments = np.ravel(keywords.get("COMMENTS", ())).tolist()
    stored = (np.asarray(values).dtype for values, _ in flat.values())
    return Table(
        path,
        list(flat),
        units,
        cells,
        np.arange(len(cells[0])) + 1,
        "row",
        keywords,
        remarks=tuple(map(str, comments)),
        descriptions={k: str(descriptions[n]) for k, n in enumerate(flat) if descriptions.get(n)},
        single_precision=frozenset(k for k, kind in enumerate(stored) if kind.str[1:] == "f4"),
    )


def values_and_unit(column: Any) -> tuple[Any, Any]:
    if hasattr(column, "mjd"):
        return column.mjd, f"mjd {column.scale}"
    values = getattr(column, "value", column)
    if hasattr(values, "unmasked"):
        values = np.ma.array(values.unmasked, mask=values.mask)
    return values, getattr(column, "unit", None)


def _from_astropy(path: str, table: Any) -> Table:
    columns = {name: values_and_unit(column) for name, column in table.columns.items()}
    descriptions = {name: column.info.description for name, column in table.columns.items()}
    return from_columns(path, columns, table.meta, descriptions)


def _with_cds_notes(table: Table, lines: Sequence[str]) -> Table:
    """Astropy keeps no notes, and matches a declared null by its spelling and not its value."""
    for line in lines[:MOST_COLUMNS]:
        null = re.match(r"\s*[\d -]+\S+\s+\S+\s+(\S+)\s+\S*\?=([-+]?\d+\.?\d*)\s", f"{line} ")
        if null and null[1] in table.names and not table.is_text(k := table.names.index(null[1])):
            table.columns[k][table.columns[k] == float(null[2])] = np.nan
    notes = re.findall(r"(?m)^Note.*(?:\n {4,}\D.*)*", "\n".join(lines[:MOST_COLUMNS]))
    return replace(table, remarks=(*table.remarks, *(" ".join(note.split()) for note in notes)))


def likeness(names: Sequence[str]) -> int:
    """How many of a time, a measurement and an error these columns seem to hold."""
    return min(len({(m.kind, m.is_error) for m in map(meaning, names) if m.is_known}), 3)


def passed_over(path: str, chosen: str, rivals: Sequence[str]) -> list[str]:
    note = warning(
        path,
        f"only the table '{chosen}' is read. To read {listed(rivals)}, save "
        "each as a file of its own.",
    )
    return [note] if rivals else []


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
        table = _from_astropy(path, ascii.read(lines[start:], format=kind, guess=False))
    return _with_cds_notes(table, lines) if kind == "cds" else table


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
        document = votable.parse(io.BytesIO(content.lstrip()), verify="ignore")
        tables = list(document.iter_tables())
        if not tables:
            raise InputError(f"{path}: this VOTable holds no table. Download the data again.")
        scores = [likeness([field.name for field in table.fields]) for table in tables]
        chosen, *rivals = (
            t for t, score in zip(tables, scores, strict=True) if score == max(scores)
        )
        table = _from_astropy(path, chosen.to_table(use_names_over_ids=True))
        for system in document.iter_timesys():
            table.meta.update(TIMESYS=system.timescale, TIMEREF=system.refposition)
            origin = _ORIGINS.get(system.timeorigin, system.timeorigin)
            for k in (table.index(f.name.lower()) for f in chosen.fields if f.ref == system.ID):
                table.units[k] += f" since JD {origin}" * (origin is not None)
    if re.search(rb"""value=["']OVERFLOW""", content):
        cut_off = "the query was cut off at the server's limit. Raise its MAXREC, and run it again."
        table = table.noting(warning(path, cut_off))
    return table.noting(*passed_over(path, chosen.name, [rival.name for rival in rivals]))
