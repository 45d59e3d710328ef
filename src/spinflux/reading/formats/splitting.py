"""The ways in which a line of text is parted into cells."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import filterfalse, islice

from spinflux.reading.formats.cells import count_values, filled

DELIMITERS = ("\t", ";", ",", "|", "&", " ")
# A spreadsheet's #N/A or #DIV/0! is a cell, and starts no comment.
_HASH = r"#(?!N/A|(?:DIV/0|REF|VALUE|NAME|NUM|NULL)[!?])"
_COMMENT = re.compile(rf'\s*("?)(?:{_HASH}#*|%+|!+|//|(?P<semicolon>;+)) *')
_BRACKETS = r"[(\[][^()\[\]]{0,80}[)\]]"
_MONTH = r"(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]*\.?"
_DATE = (
    rf"\d{{4}}[-/]\d\d[-/]\d\d|\d{{4}} {_MONTH} +\d\S*"
    rf"|\d\d? {_MONTH} \d{{4}}|{_MONTH} +\d\d?,? \d{{4}}"
)
_PIECE = rf"(?:{_BRACKETS}|\S)+"
_WORD = re.compile(
    rf'"[^"]*"|(?:{_DATE})(?: \d\d?:\d\S+)?(?!\S)|{_BRACKETS}(?!\S)|(?:[<>≤≥] (?=\d))?{_PIECE}'
    rf"(?:(?<=\d) +(?:±|\+/-) +(?=\d)\S+)?(?: ?{_BRACKETS}(?!\S))*"
)


def split_words(line: str) -> list[str]:
    """At spaces, but not within a date, a unit in brackets or a value with its error."""
    if re.fullmatch(r"[-+.\deE\s]*", line):
        return line.split()
    return [word.strip('"') for word in _WORD.findall(line)]


@dataclass(frozen=True)
class Dialect:
    delimiter: str  # "  " stands for two spaces or more
    # Tabs only align, so that a run of them is one; every space parts, even within a date.
    literal_gaps: bool = False
    starts: tuple[int, ...] = ()  # of the columns, if they have fixed widths

    @property
    def holds_blanks(self) -> bool:
        return bool(self.starts) or not (self.literal_gaps or self.delimiter in (" ", "  "))

    def is_comment(self, line: str) -> bool:
        match = _COMMENT.match(line)
        return match is not None and not (match["semicolon"] and self.delimiter == ";")

    def uncommented(self, line: str) -> str:
        match = _COMMENT.match(line)
        if match is None or not self.is_comment(line):
            return line
        return (" " * match.end() if self.starts else match[1]) + line[match.end() :]

    def before_comment(self, line: str) -> str:
        if "#" in line and '"' not in line:  # a comment after a number; "ATel #123" is a cell
            line = re.sub(rf"(?<=[\d.,;|\t-]) +{_HASH}.*|(?<=\d)\t{_HASH}[^\t]*$", "", line)
            line = re.sub(rf"\s{_HASH}.*", "", line) if self.delimiter == " " else line
        return re.sub(r"(?<=\d)\s+!.*", "", line) if "!" in line and self.delimiter == " " else line

    def split(self, line: str) -> list[str]:
        line = self.before_comment(line)
        if self.starts:
            ends = (*self.starts[1:], None)
            return [line[a:b].strip() for a, b in zip(self.starts, ends, strict=True)]
        if self.delimiter == "  ":
            return re.split(r"\s{2,}|\t", line.strip())
        if self.delimiter == " ":
            if self.literal_gaps:
                return re.sub(r"(?<=\d) +(±|\+/-) +(?=\d)", " ", line).split()
            return split_words(line)
        cells = line.split(self.delimiter)
        if '"' in line:
            (cells,) = csv.reader([line[:100_000]], delimiter=self.delimiter, skipinitialspace=True)
        cells = [cell.strip() for cell in cells]
        return list(filter(None, cells)) if self.literal_gaps else cells

    def cuts_a_word(self, line: str) -> bool:
        return any(" " not in line[start - 1 : start + 1].ljust(2) for start in self.starts[1:])


def likeliest_delimiter(lines: Sequence[str]) -> str:
    """The one that leaves the largest share of cells readable. Ties go to the earlier one."""

    def score(delimiter: str) -> float:
        dialect, total = Dialect(delimiter), 0.0
        for line in rows:
            if not dialect.is_comment(line) and len(cells := filled(dialect.split(line))) > 1:
                total += count_values(cells) / len(cells)
        # Spaces also split a table with ", " between cells, and cannot hold a blank cell.
        return total * (0.9 if delimiter == " " else 1.0)

    written = (line for line in reversed(lines) if line.strip())
    rows = list(islice(filterfalse(Dialect(";").is_comment, written), 40))
    return max(DELIMITERS, key=score)


def fixed_widths(lines: Sequence[str]) -> Dialect | None:
    """Columns that are parted by a gutter of spaces through all of these lines."""
    if any("\t" in line for line in lines):
        return None
    used = {k for line in lines for k, sign in enumerate(line) if sign != " "}
    starts = sorted(k for k in used if k - 1 not in used)
    return Dialect(" ", starts=(0, *starts[1:])) if len(starts) > 1 else None


def with_quoted_breaks_joined(lines: list[str]) -> list[str]:
    """A cell's later lines move up to its first, and leave blank lines that keep the count."""
    for k, line in enumerate(lines):
        opened = (
            '"' in line and line.count('"') % 2 and re.search(r'(^|[,;\t]) ?"([^"]|"")*$', line)
        )
        if not opened or Dialect(";").is_comment(line):
            continue
        for end in range(k + 1, min(k + 20, len(lines))):
            if re.match(r"[-+.\d]+[,;\t][-+.\d ,;\t]{3}", lines[end]):
                break  # a row, which a stray quote must not swallow
            if lines[end].count('"') % 2:
                lines[k : end + 1] = [" ".join(lines[k : end + 1])] + [""] * (end - k)
                break
    return lines
