"""QDP, as Swift/XRT's light curves and Xronos write it. Its rows are then read as plain text.

Astropy's reader takes neither XRT's `::ObsID` tails nor the names and labels in its comments.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import accumulate, islice, pairwise

import numpy as np

from spinflux.reading.formats.cells import LONGEST_NUMBER, count_values
from spinflux.reading.formats.layout import SAMPLE, Layout
from spinflux.reading.formats.splitting import Dialect
from spinflux.reading.formats.table import Column, Table, listed
from spinflux.reading.formats.text import read_rows
from spinflux.reading.roles.names import bands_in, count_known, meaning

_SPACES = Dialect(" ")
_READ = re.compile(r"(?i)\s*READ\s+[ST]\w*\s+\d")
_BREAK = re.compile(r"(?i)NO([\s,]+NO)*")
_BLANK = re.compile(r"[Nn](?<!\w.)[Oo]\b")  # \bNO\b, in an order that is faster to seek
_ROWS = re.compile(r"(?im)((?:^[ \t]*(?:NO[ \t,]+)*+[^!#@a-z\s].*\n(?:[ \t]*\n)*)+)")
_GOES_ON = re.compile(r"(?m)^[ \t]*+[^!#\n].*- *\n(.*- *\n)*.*")
_MODE = re.compile(r"(?i)\W*(WT|PC)(?![a-z])|.*upper.?limits?\W*$")
_LIMITS = re.compile(r"(?i)upper.?limit|(?<![a-z])(WT|PC)?UL(?![a-z])")
_OTHER_SERIES = re.compile(
    r"(?i)\b(hard|soft|hardness|ratio|background)\b(?![ -]*(sub|x-?ray|corr))"
)


class _Block:
    """Rows that follow one another from some line on, and the words above them."""

    def __init__(self, words: str, rows: str, skipped: int) -> None:
        self.rows = re.sub("::.*", "", rows.rstrip()).replace(",", " ").split("\n")
        self.line, self.first = skipped + 1, _SPACES.split(self.rows[0])
        above = list(filter(None, map(str.strip, words.split("\n"))))
        self.comments = [text.lstrip("!# \t") for text in above if not _BREAK.fullmatch(text)]
        self.follows_break = len(self.comments) < len(above)
        self.label = next(filter(_MODE.match, reversed(self.comments)), "")
        self.names: list[str] = []
        for comment in self.comments:  # a last word may name the tails
            names = _SPACES.split(comment.removesuffix("ObsID"))
            if len(names) == len(self.first) and count_known(names) > 1 and not count_values(names):
                self.names = names


def is_qdp(head: Sequence[str]) -> bool:
    """Users often cut off the commands, and leave XRT's comments or tails."""
    return any(
        _READ.match(line) or "::ObsID" in line or re.match(r"!\s*\w+\s+T_\+ve\s", line)
        for line in head[:200]
    )


def _made_up_names(words: list[str], width: int, is_labelled: bool) -> list[str]:
    """'READ SERR 1 TERR 2' gives the first vector one error, and the second two."""
    commands = " ".join(filter(_READ.match, words)).upper()
    groups = re.findall(r"([ST])[A-Z]*((?:\s+[0-9]{1,3})+)", commands)
    errors = {int(vector): kind for kind, some in groups for vector in some.split()}
    names: list[str] = []
    is_single = (is_labelled or any(w[0] == "@" for w in words)) and max(errors, default=0) == 2
    for vector in range(1, width + 1):
        name = "Time" if vector == 1 else "Flux" if vector == 2 and is_single else f"Y{vector - 1}"
        suffixes = {"S": ["_err"], "T": ["_pos", "_neg"]}.get(errors.get(vector, ""), [])
        names += [name, *(name + suffix for suffix in suffixes)]
    return names[:width] if errors else [str(k + 1) for k in range(width)]


def _common_names(table: Table, blocks: list[_Block]) -> list[str]:
    """Of blocks that are one series. XRT's limits may have other columns after the rate's."""
    common = blocks[0].names
    for before, block in pairwise(blocks):
        starts_again = block.follows_break and block.first[:1] == before.first[:1]
        titles = " ".join(t for own in (before, block) for t in (own.label, *own.comments[-1:]))
        has_two_bands = len(bands_in(f"{before.label} {block.label}")) > 1
        if (starts_again and not block.label) or has_two_bands or _OTHER_SERIES.search(titles):
            doubt = "its blocks are different series, such as bands and their ratio."
            raise table.refusal(f"{doubt} Keep only the rows of one band.", block.line)
        common, own = common or block.names, block.names or common
        shared = [*(a.lower() == b.lower() for a, b in zip(own, common, strict=False)), 0].index(0)
        if shared < min(6, len(common)):
            doubt = f"the rows from here have another header ({listed(own)})."
            raise table.refusal(f"{doubt} Give each table a file of its own.", block.line)
        common = common[:shared]
    return common


def _fill(table: Table, names: list[str], body: str, first: int) -> None:
    """Most rows are plain numbers, which NumPy reads several times as fast as we do."""
    rows = {k: line for k, line in enumerate(body.split("\n"), start=1) if line.strip()}
    words = (word for row in rows.values() if len(row) > LONGEST_NUMBER for word in row.split())
    with suppress(ValueError):
        numbers = np.loadtxt(rows.values(), comments=None, ndmin=2).T
        if len(numbers) == len(names) and max(map(len, words), default=0) <= LONGEST_NUMBER:
            table.columns, table.places = list(map(Column, names, numbers)), np.array(list(rows))
            return table.relabel()
    sample = list(map(_SPACES.split, islice(rows.values(), SAMPLE)))
    read_rows(table, body.encode(), Layout(_SPACES, names, first - 1, sample))


def read(table: Table, text: str) -> None:
    if re.search(r"- *\n", text):  # such a row goes on in the next line; blank lines keep the count
        text = _GOES_ON.sub(lambda m: re.sub(r"- *\n", " ", m[0]) + "\n" * m[0].count("\n"), text)
    parts = _ROWS.split(text + "\n")  # words and rows in turn
    ends = list(accumulate(part.count("\n") for part in parts))
    words = list(filter(None, map(str.strip, "".join(parts[::2]).split("\n"))))
    if not (blocks := list(map(_Block, parts[::2], parts[1::2], ends[::2]))):
        raise table.refusal("no rows of numbers were found. Check the file.")
    headed = [block for block in blocks if block is blocks[0] or block.names or block.label]
    width, is_labelled = min(len(b.first) for b in headed), any(b.label for b in blocks)
    names = _common_names(table, blocks)[:width] or _made_up_names(words, width, is_labelled)
    lines, limits, is_limit, spare = list[str](), list[int](), False, 0
    for block in blocks:  # a label, or a header, holds until the next
        if block.label or block.follows_break:
            is_limit = _LIMITS.search(block.label) is not None
        limits += range(block.line, block.line + len(block.rows) * is_limit)
        spare = len(block.first) - len(names) if block in headed else spare
        lines += [""] * (block.line - 1 - len(lines))
        lines += (" ".join(_SPACES.split(r)[:-spare]) for r in block.rows) if spare else block.rows
    _fill(table, names, _BLANK.sub("nan", "\n".join(lines)), blocks[0].line)
    table.mark_limits(np.isin(table.places, limits))
    for line in (line.lstrip("!# \t") for line in words):
        if match := re.fullmatch(r"(?i)LA\w*\s+X\s+(.*)", line):  # LABEL X Time (s)
            table.columns[0].stated_unit = meaning(match[1].strip('"')).unit
        elif _SPACES.split(line)[: len(names)] != names:
            table.add_remarks(line)
    if hidden := sum(count_values(line.split()) >= max(3, width) for line in words):
        table.note(f"{hidden} rows behind a comment sign were left out.")
