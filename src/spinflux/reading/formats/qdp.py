"""QDP, as Swift/XRT's light curves and Xronos write it.

Astropy's reader takes neither XRT's `::ObsID` tails nor the names and labels in its comments.
"""

import io
import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from spinflux.errors import InputError
from spinflux.reading.formats.cells import Cell, is_number, parse
from spinflux.reading.formats.splitting import split_words
from spinflux.reading.formats.table import Column, Table, listed
from spinflux.reading.roles.names import bands_in, meaning

_READ = re.compile(r"\s*READ\s+[ST]\w*\s+\d", re.IGNORECASE)
_BREAK = re.compile(r"\s*NO([\s,]+NO)*\s*", re.IGNORECASE)
_MODE = re.compile(r"(?i)\W*(WT|PC)(?![a-z])|.*upper.?limits?\W*$")
_LIMITS = re.compile(r"(?i)upper.?limit|(?<![a-z])(WT|PC)?UL(?![a-z])")
_OTHER_SERIES = re.compile(
    r"(?i)\b(hard|soft|hardness|ratio|background)\b(?![ -]*(sub|x-?ray|corr))"
)


@dataclass
class _Block:
    """Rows that follow one another, and the comments above them."""

    comments: list[str] = field(default_factory=list)
    numbers: "array[float]" = field(default_factory=lambda: array("d"))
    places: "array[int]" = field(default_factory=lambda: array("i"))
    width: int = 0
    follows_break: bool = False

    @property
    def label(self) -> str:
        return next(filter(_MODE.match, reversed(self.comments)), "")

    @property
    def names(self) -> list[str] | None:
        for words in map(split_words, reversed(self.comments)):
            if words[self.width :] == ["ObsID"]:  # which names the tails
                words.pop()
            is_row = len(words) == self.width and not any(map(is_number, words))
            if is_row and sum(meaning(word).is_known for word in words) > 1:
                return words
        return None

    def add(self, cells: list[str], path: str, line: int) -> None:
        if len(cells) != (self.width or len(cells)):
            raise _uneven(path, line, len(cells), self.width)
        try:
            self.numbers.extend([float(cell) for cell in cells])
        except ValueError:
            for cell in cells:
                if cell.upper() != "NO" and not is_number(cell):
                    message = f"'{cell[:40]}' is not a number. Correct it, or write NO."
                    raise InputError(f"{path}, line {line}: {message}") from None
                self.numbers.append((parse(cell) or Cell(np.nan)).value)
        self.width = len(cells)
        self.places.append(line)


def _uneven(path: str, line: int, width: int, usual: int) -> InputError:
    return InputError(
        f"{path}, line {line}: {width} cells, where the rows above have {usual}. Complete it, or "
        "put ! before it."
    )


def is_qdp(head: Sequence[str]) -> bool:
    """Users often cut off the commands, and leave XRT's comments or tails."""
    return any(
        _READ.match(line) or "::ObsID" in line or re.match(r"!\s*\w+\s+T_\+ve\s", line)
        for line in head[:200]
    )


def _joined(text: bytes) -> Iterator[tuple[int, str]]:
    """A row that ends in a dash goes on in the next line."""
    start, pending = 0, ""
    for number, line in enumerate(map(str.strip, map(bytes.decode, io.BytesIO(text))), 1):
        if line.endswith("-") and line[0] not in "!#" and len(pending) < 10_000:
            start, pending = start or number, f"{pending}{line[:-1]} "
        else:
            yield start or number, pending + line
            start, pending = 0, ""
    yield start, pending


def _error_counts(command: str) -> dict[int, int]:
    """'READ SERR 1 TERR 2' -> {1: 1, 2: 2}."""
    groups = re.findall(r"([ST])[A-Z]*((?:\s+[0-9]{1,3})+)", command.upper().replace("READ", ""))
    return {int(vector): 1 + (kind == "T") for kind, some in groups for vector in some.split()}


def _blocks(text: bytes, path: str) -> tuple[list[_Block], list[str]]:
    """The blocks and the commands."""
    blocks, commands = [_Block()], []
    for number, line in _joined(text):
        cells = (
            line.partition("::")[0].partition("!")[0].partition("#")[0].replace(",", " ").split()
        )
        is_break = line[:2].upper() == "NO" and _BREAK.fullmatch(line) is not None
        if cells and not is_break and (cells[0].upper() == "NO" or not re.match("[@a-zA-Z]", line)):
            blocks[-1].add(cells, path, number)
        elif line:
            blocks += [_Block()] * bool(blocks[-1].width)
            blocks[-1].follows_break |= is_break
            # A command may also be a header without its sign.
            blocks[-1].comments += [line.lstrip("!# \t")] * (not is_break)
            commands += [line] * bool(cells and not is_break)
    return blocks, commands


def _made_up_names(errors: dict[int, int], width: int, is_light_curve: bool) -> list[str]:
    names: list[str] = []
    is_single = is_light_curve and max(errors, default=0) == 2
    for vector in range(1, width + 1):
        name = "Time" if vector == 1 else "Flux" if vector == 2 and is_single else f"Y{vector - 1}"
        suffixes = [[], ["_err"], ["_pos", "_neg"]][errors.get(vector, 0)]
        names += [name, *(name + suffix for suffix in suffixes)]
    return names[:width] if errors else [str(k + 1) for k in range(width)]


def _common_names(blocks: list[_Block], path: str) -> list[str] | None:
    """XRT's blocks of limits may have other columns after the rate's."""
    common = blocks[0].names
    for block in blocks[1:]:
        if own := block.names:
            same = [a.lower() == b.lower() for a, b in zip(own, common or own, strict=False)]
            shared = [*same, False].index(False)
            if shared < min(6, len(common or own)):
                raise InputError(
                    f"{path}, line {block.places[0]}: the rows from here have another header "
                    f"({listed(own)}). Give each table a file of its own."
                )
            common = (common or own)[:shared]
    return common


def _check_one_series(blocks: list[_Block], path: str) -> None:
    for before, block in pairwise(blocks):
        starts_again = block.follows_break and block.numbers[0] == before.numbers[0]
        titles = [text for own in (before, block) for text in (own.label, *own.comments[-1:])]
        has_two_bands = len(bands_in(f"{before.label} {block.label}")) > 1
        if (
            (starts_again and not block.label)
            or has_two_bands
            or _OTHER_SERIES.search(" ".join(titles))
        ):
            raise InputError(
                f"{path}, line {block.places[0]}: its blocks are different series, such as bands "
                "and their ratio. Keep only the rows of one band."
            )
        if block.width != before.width and not (block.names or block.label):
            raise _uneven(path, block.places[0], block.width, before.width)


def read_qdp(text: bytes, path: str) -> Table:
    blocks, commands = _blocks(text, path)
    comments = [comment for block in blocks for comment in block.comments]
    if not (blocks := [block for block in blocks if block.width]):
        raise InputError(f"{path}: no rows of numbers were found. Check the file.")
    _check_one_series(blocks, path)
    width = min(block.width for block in blocks)
    errors = _error_counts(" ".join(filter(_READ.match, commands)))
    is_light_curve = any(b.label for b in blocks) or any(c.startswith("@") for c in commands)
    names = (_common_names(blocks, path) or _made_up_names(errors, width, is_light_curve))[:width]
    cells = (np.concatenate([b.numbers[k :: b.width] for b in blocks]) for k in range(len(names)))
    table = Table(path, list(map(Column, names, cells)), np.concatenate([b.places for b in blocks]))
    for comment in comments:
        if match := re.fullmatch(r"(?i)LA\w*\s+X\s+(.*)", comment):  # LABEL X Time (s)
            table.columns[0].stated_unit = meaning(match[1].strip('"')).unit
        else:
            table.add_remarks(comment)
    if hidden := sum(sum(map(is_number, one.split())) >= max(3, width) for one in comments):
        table.note(f"{hidden} rows behind a comment sign were left out.")
    limits = [False]
    for block in blocks:  # a label of upper limits holds until the next label
        is_new = block.label or block.follows_break
        limits.append(_LIMITS.search(block.label) is not None if is_new else limits[-1])
    if any(limits):
        table.put("upper_limit", 1.0 * np.repeat(limits[1:], [len(b.places) for b in blocks]))
    return table
