"""Columns that mark a row as bad, or as a measurement of something else."""

import re

import numpy as np

from spinflux.errors import InputError
from spinflux.notes import warning
from spinflux.reading.formats.cells import is_value
from spinflux.reading.formats.table import Mask, Table, listed
from spinflux.reading.roles.columns import Columns
from spinflux.reading.roles.names import INSTRUMENTS, bands_in, letters

YES = frozenset(["1", "1.0", "true", "t", "y", "yes"])
NO = frozenset(["0", "0.0", "false", "f", "n", "no", "="])
_QUALITY = re.compile(
    r"(data|quality|q)?(flags?|quality)|(is)?(good|valid|(non?|not|un)?det(ect(ed|ion))?)"
)
_UNDETECTED = re.compile(r"\b(non?|not|un)[ -]?det|\blimit")
_DESIGNATION = re.compile(
    r"(PSR|SXP|GX) ?[\dA-Z][\w.+-]*|\w+( \d+)? (UL)?X-\d+"
    r"|([1-4][A-Z]+ ?|\w+ ?[JB]|[ABJ] ?|EXO |KS )\d{4,6}(\.\d)?[+-]\d{2,6}",
    re.IGNORECASE,
)
_BAND_NAME = re.compile(r".*band|(energy|e)(range)?")
_STAR = re.compile(r"(object|obj|target|star|pulsar|psr)(name|id)?|(source|src)(name|id)")
_ORIGIN = re.compile(rf"{INSTRUMENTS}|\D(19|20)\d\d\b|this work|et al|atel")
_INSTRUMENT = re.compile("inst(r|rument)?|telescope|mission|observatory|sat(ellite)?|detector")


def truth(table: Table, column: int) -> Mask:
    found = np.zeros(len(table), bool)
    for word in set(table.distinct(column)) - NO:
        rows = table.says(column, word)
        table.require(~rows | (word in YES), column, "'{}' is neither yes nor no. Write 1 or 0.")
        found |= rows
    return found


def without_bad_rows(table: Table) -> Table:
    if table.has("fracexp"):
        table = table.keeping(table.named("fracexp") != 0, "they have no exposure")
    if table.has("bad"):
        table = table.keeping(~truth(table, table.index("bad")), "they are flagged as bad")
    return table


def unheeded_flags(columns: Columns) -> list[str]:
    """No convention says which value of a flag is the good one."""
    table = columns.table
    flags = [c for c in columns.free if _QUALITY.fullmatch(letters(table.names[c]))]
    used = {table.names[c] for c in columns.used}  # CDS tables flag X in f_X or n_X
    flags += [c for c in columns.free if re.sub("^[fnqu]_", "", table.names[c]) in used]
    flags += [
        c
        for c in columns.of_kind("")
        if table.is_text(c) and c not in flags and any(map(_UNDETECTED.search, table.distinct(c)))
    ]
    varying = [
        f"'{table.names[c]}'"
        for c in flags
        if c not in columns.used
        and (len(table.distinct(c)) > 1 or 0 < table.says(c, "").sum() < len(table))
    ]
    text = f"every row is used, whatever {listed(varying)} says. Remove the bad ones."
    return [warning(table.path, text)] if varying and not table.is_standard else []


def _stars(table: Table, column: int) -> list[str]:
    """The stars that a column names, if it does."""
    name, sample = letters(table.names[column]), table.sample(column)
    if _STAR.fullmatch(name):
        return table.distinct(column)
    if sample and all(_DESIGNATION.fullmatch(cell) and not is_value(cell) for cell in sample):
        return table.distinct(column)
    if name not in ("source", "src", "name"):
        return []
    # A "source" may as well be a telescope or a paper, and a "name" that of an observation.
    values = table.distinct(column)
    return [] if len(values) == len(table) or all(map(_ORIGIN.search, values)) else values


def check_one_star(table: Table) -> None:
    titles = (
        re.sub(r"(?i)^(source|object|name) ?[:=] ?| ?[(,].*", "", r[:60]) for r in table.remarks
    )
    titled = sorted(set(filter(_DESIGNATION.fullmatch, titles))) if table.has_blocks else []
    named = {f"the column '{name}' names": _stars(table, k) for k, name in enumerate(table.names)}
    for where, stars in (named | {"its blocks are of": titled}).items():
        if len({re.sub(r"[ _]", "", star) for star in stars}) > 1:
            raise InputError(
                f"{table.path}: {where} several sources ({listed(stars)}). Keep the rows of one "
                "pulsar, or remove the names if all are of the same."
            )


def check_one_scale(table: Table, reads_flux: bool) -> list[str]:
    """Refuse rows of several bands or units. Return a warning of several instruments."""
    notes: list[str] = []
    for column, name in enumerate(map(letters, table.names)):
        is_band = reads_flux and _BAND_NAME.fullmatch(name)
        is_scale = bool(is_band or re.fullmatch(r"(flux)?units?", name))
        is_scale = (
            is_scale and table.is_text(column) and not all(map(is_value, table.sample(column)))
        )
        if (
            not (is_scale or _INSTRUMENT.fullmatch(name))
            or len(values := table.distinct(column)) < 2
        ):
            continue
        found = f"{table.path}: the column '{table.names[column]}' names several"
        if is_scale or table.has("instrument_flux_unit"):
            raise InputError(
                f"{found} {'bands or units' if is_scale else 'instruments'} ({listed(values)}). "
                "Give each a file of its own, and list the files under `spin` and `flux`."
            )
        if reads_flux:
            notes = [
                warning("", f"{found} instruments, whose fluxes are taken to be on one scale.")
            ]
    titles = " ".join(table.remarks).lower() if reads_flux and table.has_blocks else ""
    if len(bands_in(titles)) > 1:
        notes.append(
            warning(
                table.path,
                "comments part its rows and name several bands, but all its fluxes are taken to "
                "be on one scale. If they are not, give each a file of its own.",
            )
        )
    return notes
