"""Tables that describe their own columns, through astropy: ECSV, CDS, AAS, IPAC and VOTable."""

import io
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from spinflux.errors import InputError
from spinflux.reading.fetching import content
from spinflux.reading.fetching.content import check_rows
from spinflux.reading.formats.table import TEXT, Column, Remark, Table, listed
from spinflux.reading.formats.text import read_text
from spinflux.reading.roles.names import likeness, meaning, unbracketed
from spinflux.units import factor

MOST_BANDS = 32
_ORIGINS = {"MJD-origin": 2400000.5, "JD-origin": 0}
Stored = dict[str, tuple[Any, Any]]  # name -> values and unit


@contextmanager
def parsing(path: str, problem: str) -> Iterator[None]:
    """Libraries report damage in many ways. `{}` in the problem stands for their reason."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        reason = str(error).partition("\n")[0][:200]
        raise InputError(f"{path}: {problem.format(reason)}") from error


def _column(name: str, values: Any, unit: Any) -> Column:
    data: Any = np.ma.asarray(values)
    if data.dtype.kind in "biuf":
        cells = data.astype(float).filled(np.nan)
    else:
        cells = np.strings.strip(data.astype(str).filled("").astype(TEXT))
    unit = unbracketed(str("" if unit is None else unit).strip(" -"))
    return Column(name, cells, unit, is_single_precision=data.dtype.str[1:] == "f4")


def _is_flux(name: str) -> bool:
    return meaning(name).kind in ("luminosity", "flux", "pulsed") and not meaning(name).is_error


def _flattened(stored: Stored) -> Stored:
    """A vector of rates becomes a column for each band. Other vectors are of no use."""
    flat = {n: (np.ravel(v), unit) for n, (v, unit) in stored.items() if np.size(v) == len(v)}
    has_flux = any(map(_is_flux, flat))
    for name, (values, unit) in stored.items():
        if name in flat or np.ndim(values) != 2:
            continue
        if name.upper() == "TRANGE" and values.shape[1] == 2:
            flat |= {"TSTART": (values[:, 0], unit), "TSTOP": (values[:, 1], unit)}
        elif not has_flux and (_is_flux(name) or meaning(name).is_error):
            bands = range(min(values.shape[1], MOST_BANDS))
            flat |= {f"{name} band {k + 1}": (values[:, k], unit) for k in bands}
    return flat


def _as_astropy_means(stored: Stored) -> Stored:
    """It stores a mask as a column of its own, and a bin as its start and its size."""
    for name in [name for name in stored if f"{name}.mask" in stored]:
        values, unit = stored[name]
        stored[name] = np.ma.array(values, mask=stored.pop(f"{name}.mask")[0]), unit
    if {"time_bin_start", "time_bin_size"} <= stored.keys():
        (start, unit), (size, size_unit) = stored["time_bin_start"], stored["time_bin_size"]
        if str(unit).startswith("mjd") and (days := factor(str(size_unit), "d")):
            stored["time_bin_end"] = start + size * days, unit
    return stored


def from_stored(
    path: str, stored: Stored, meta: Mapping[str, Any], descriptions: Mapping[str, Any]
) -> Table:
    columns = [_column(name, *own) for name, own in _flattened(_as_astropy_means(stored)).items()]
    if not columns or not (length := len(columns[0].cells)):
        raise InputError(f"{path}: the table has no rows of numbers. Check the file.")
    check_rows(path, length)
    table = Table(path, columns, np.arange(length) + 1, "row")
    for column in columns:
        table.add_remarks(str(descriptions.get(column.name) or ""), column)
    for key, value in meta.items():
        if re.fullmatch("(?i)comments?|notes?|description", str(key)):
            for line in value if isinstance(value, list) else [value]:
                table.add_remarks(str(line))
        else:
            table.remarks.append(remark := Remark(f"{str(key).replace('_', ' ')} = {value}"[:2000]))
            table.keywords[str(key).upper()] = value, remark
    return table


def values_and_unit(column: Any) -> tuple[Any, Any]:
    if hasattr(column, "mjd"):
        return column.mjd, f"mjd {column.scale}"
    values = getattr(column, "value", column)
    if hasattr(values, "unmasked"):
        values = np.ma.array(values.unmasked, mask=values.mask)
    return values, getattr(column, "unit", None)


def _from_astropy(path: str, table: Any) -> Table:
    stored = {name: values_and_unit(column) for name, column in table.columns.items()}
    descriptions = {name: column.info.description for name, column in table.columns.items()}
    ipac = {key: own["value"] for key, own in dict(table.meta.pop("keywords", {})).items()}
    return from_stored(path, stored, table.meta | ipac, descriptions)


def _add_cds_notes(table: Table, header: str) -> None:
    """Astropy keeps no notes, and matches a declared null by its spelling and not its value."""
    nulls = re.findall(r"(?m)^ *[\d -]+\S+ +\S+ +(\S+) +\S*\?=([-+]?\d+\.?\d*)\s", header)
    for column in table.columns:
        if (null := dict(nulls).get(column.name)) and not column.is_text:
            column.cells[column.cells == float(null)] = np.nan
    described = list(table.remarks)
    for mark, note in re.findall(r"(?m)^(?:Table|Note (\S+)[^:]*):(.*(?:\n {4,}\D.*)*)", header):
        owners = [one.column for one in described if mark[:1] == "(" and mark in one.text]
        for owner in owners or [None]:
            table.add_remarks(note, owner)


def warn_of_others(table: Table, chosen: str, rivals: Sequence[str]) -> None:
    if rivals:
        cure = f"To read {listed(rivals)}, save each as a file of its own."
        table.warn(f"only the table '{chosen}' is read. {cure}")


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


def read_described(text: bytes, head: list[str], path: str, kind: str) -> Table:
    """Of a large and plain ECSV, astropy reads one row, and our faster parser all of them."""
    from astropy.io import ascii

    body = [k for k, line in enumerate(head) if line.strip() and not line.startswith("#")]
    is_fast = kind == "ecsv" and len(text) > content.BLOCK and len(body) > 1
    is_fast = is_fast and not re.search(r"astropy\.time|subtype|\.mask", "".join(head[: body[0]]))
    lines = head[: body[1] + 1] if is_fast else content.lines_of(text)
    start = next(k for k, line in enumerate(lines) if line.strip())
    with parsing(path, f"not valid {kind.upper()} ({{}}). Mend it or save as CSV."):
        table = _from_astropy(path, ascii.read(lines[start:], format=kind, guess=False))
    if kind == "cds":
        _add_cds_notes(table, "\n".join(head))
    if is_fast:
        rows = read_text(text, path, [name.lower() for name in table.names])
        if rows.names != table.names:
            raise table.refusal("its rows do not match its ECSV header. Save it as CSV.")
        table.places, table.place = rows.places, rows.place
        for column, whole in zip(table.columns, rows.columns, strict=True):
            column.fill(whole.cells)
    return table


def read_votable(xml: bytes, path: str) -> Table:
    from astropy.io import votable

    if re.search(rb"<!ENTITY|<(\w+:)?STREAM[^>]*href", xml):
        raise InputError(f"{path}: this VOTable points to data elsewhere. Save it with its rows.")
    stated = re.findall(rb"""nrows\s*=\s*["'](\d{1,20})""", xml)
    check_rows(path, max([xml.count(b"<TR"), *map(int, stated)]))
    with parsing(path, "not valid VOTable ({}). Mend it or save as CSV."):
        document = votable.parse(io.BytesIO(xml.lstrip()), verify="ignore")
        if not (tables := list(document.iter_tables())):
            raise InputError(f"{path}: this VOTable holds no table. Download the data again.")
        scores = [likeness([field.name for field in table.fields]) for table in tables]
        chosen, *rivals = (own for k, own in enumerate(tables) if scores[k] == max(scores))
        stored = chosen.to_table(use_names_over_ids=True)
        parts = (document, *document.resources, chosen)
        stored.meta["description"] = [part.description or "" for part in parts]
        for part in parts:
            stored.meta |= {own.name: own.value for own in (*part.params, *part.infos)}
        for system in document.iter_timesys():
            stored.meta.update(TIMESYS=system.timescale, TIMEREF=system.refposition)
        table = _from_astropy(path, stored)
        for system in document.iter_timesys():
            origin = _ORIGINS.get(system.timeorigin, system.timeorigin)
            for name in (field.name.lower() for field in chosen.fields if field.ref == system.ID):
                table.use(name).stated_unit += f" since JD {origin}" * (origin is not None)
    if re.search(rb"""value=["']OVERFLOW""", xml):
        table.warn(
            "the query was cut off at the server's limit. Raise its MAXREC, and run it again."
        )
    warn_of_others(table, chosen.name, [rival.name for rival in rivals])
    table.relabel()
    return table
