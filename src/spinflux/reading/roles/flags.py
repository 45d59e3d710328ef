"""Columns that mark a row as bad, or as a measurement of something else."""

import re

import numpy as np

from spinflux.reading.formats.cells import is_value
from spinflux.reading.formats.table import Column, Mask, Table, listed
from spinflux.reading.roles.names import INSTRUMENTS, bands_in, letters

MARKS_ROWS = "marks the rows to leave out"
YES = frozenset(["1", "1.0", "true", "t", "y", "yes"])
NO = frozenset(["0", "0.0", "false", "f", "n", "no", "="])
_QUALITY = re.compile(
    r"(data|quality|q)?(flags?|quality)|(is)?(good|valid|(non?|not|un)?det(ect(ed|ion))?)"
    r"|ok|used?|keep|(in|ex)cluded?|reject(ed)?|ignored?|mask(ed)?|outlier"
)
_UNMEASURED = re.compile(
    r"\b((non?|not|un)[ -]?det|no puls|limit|predict|assum|(inter|extra)polat|fixed|bad\b|reject"
    r"|exclud|spurious|unreliable)"
)
_DESIGNATION = re.compile(
    r"(PSR|SXP|GX) ?[\dA-Z][\w.+-]*|\w+( \d+)? (UL)?X-\d+"
    r"|([1-4][A-Z]+ ?|\w+ ?[JB]|[ABJ] ?|EXO |KS )\d{4,6}(\.\d)?[+-]\d{2,6}",
    re.IGNORECASE,
)
_STAR = re.compile(r"(object|obj|target|star|pulsar|psr)(name|id)?|(source|src)(name|id)")
_ORIGIN = re.compile(rf"{INSTRUMENTS}|\D(19|20)\d\d\b|this work|et al|atel")
_INSTRUMENT = re.compile("inst(r|rument)?|telescope|mission|observatory|sat(ellite)?|detector")


def truth(column: Column) -> Mask:
    found = np.zeros(len(column.cells), bool)
    for word in sorted(set(column.distinct()) - NO):
        rows = column.says(word)
        column.require(~rows | (word in YES), "'{}' is neither yes nor no. Write 1 or 0.")
        found |= rows
    return found


def drop_bad_rows(table: Table) -> None:
    if table.has("fracexp"):
        table.keep(table.use("fracexp", MARKS_ROWS).numbers() != 0, "they have no exposure")
    if table.has("bad"):
        table.keep(~truth(table.use("bad", MARKS_ROWS)), "they are flagged as bad")


def warn_of_unheeded(table: Table) -> None:
    """No convention says which value of a flag is the good one."""
    used = {column.name for column in table.columns if column.role}

    def is_flag(column: Column) -> bool:
        # CDS tables flag X in f_X or n_X.
        if _QUALITY.fullmatch(letters(column.name)) or re.sub("^[fnqu]_", "", column.name) in used:
            return True
        is_note = column.is_text and not column.meaning.kind
        return is_note and any(map(_UNMEASURED.search, column.distinct()))

    flags = [c for c in table.columns if not c.role and not table.is_standard and is_flag(c)]
    if varying := [c for c in flags if len(c.distinct()) + c.says("").any() > 1]:
        table.warn(f"every row is used, whatever {listed(varying)} says. Remove the bad ones.")


def _stars(column: Column) -> list[str]:
    """The stars that a column names, if it does."""
    name, sample = letters(column.name), column.sample()
    are_designations = sample and all(_DESIGNATION.fullmatch(c) and not is_value(c) for c in sample)
    if _STAR.fullmatch(name) or are_designations:
        return column.distinct()
    # A "source" may as well be a telescope or a paper, and a "name" that of an observation.
    values = column.distinct() if name in ("source", "src", "name") else []
    return [] if len(values) == len(column.cells) or all(map(_ORIGIN.search, values)) else values


def check_one_star(table: Table) -> None:
    around = r"(?i)^(source|object|name) ?[:=] ?| ?[(,].*"
    titles = (re.sub(around, "", remark.text[:60]) for remark in table.remarks)
    titled = sorted(set(filter(_DESIGNATION.fullmatch, titles))) if table.has_blocks else []
    named = {f"the column {column} names": _stars(column) for column in table.columns}
    for where, stars in (named | {"its blocks are of": titled}).items():
        if len({re.sub(r"[ _]", "", star) for star in stars}) > 1:
            raise table.refusal(
                f"{where} several sources ({listed(stars)}). Keep the rows of one pulsar, or "
                "remove the names if all are of the same."
            )


def check_one_scale(table: Table, reads_flux: bool) -> None:
    """Refuse rows of several bands or units, and warn of several instruments."""
    scales = re.compile(r"(flux)?units?" + r"|.*band|(energy|e)(range)?" * reads_flux)
    for column in table.columns:
        is_scale = scales.fullmatch(name := letters(column.name)) and column.is_text
        is_scale = is_scale and not all(map(is_value, column.sample()))
        if (is_scale or _INSTRUMENT.fullmatch(name)) and len(values := column.distinct()) > 1:
            found = f"the column {column} names several"
            if is_scale or table.has("instrument_flux_unit"):
                raise table.refusal(
                    f"{found} {'bands or units' if is_scale else 'instruments'} ({listed(values)})."
                    " Give each a file of its own, and list the files under `spin` and `flux`."
                )
            if reads_flux:
                table.warn(f"{found} instruments, whose fluxes are taken to be on one scale.")
    titles = " ".join(remark.text for remark in table.remarks) if table.has_blocks else ""
    if reads_flux and len(bands_in(titles)) > 1:
        table.warn(
            "comments part its rows and name several bands, but all its fluxes are taken to be on "
            "one scale. If they are not, give each a file of its own."
        )
