"""A journal's tabular or deluxetable.

Astropy's readers need each row, and the whole header, on one line, which journals seldom keep to.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from spinflux.errors import InputError
from spinflux.reading.formats.cells import without_tex
from spinflux.reading.formats.table import Table
from spinflux.reading.formats.text import read_grid

_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_START = re.compile(
    rf"\\begin\{{(?:tabular[x*]?|longtable)\}}(?:\[\w*\])?(?:{_GROUP})+|\\tablehead\s*\{{"
)
_END = re.compile(r"\\enddata|\\end\{(?:tabular|longtable)")
_RULE = re.compile(
    r"\\(?:hline|tableline|toprule|midrule|bottomrule|colnumbers|end(?:first)?head)\b"
    rf"|\\(?:cline|cmidrule(?:\(\w*\))?|noalign){_GROUP}|^\s*\[-?[\d.]+ ?[a-z]{{2}}\]"
)
_FOOTNOTE = re.compile(
    r"\$?\^\{?(?:\\(?:rm|mathrm|text) ?)?\{?(?:[a-z*]|\\dagger|\\ast)\}*\$?(?!\w)"
)


def is_latex(head: Sequence[str]) -> bool:
    start = re.compile(r"[^%#]*?\\begin\{(tabular|longtable|deluxetable)")
    return any("\\" in line and start.match(line) for line in head)


def _cells(row: str) -> list[str]:
    cells = []
    for cell in re.split(r"(?<!\\)&", _RULE.sub("", row)):
        wide = re.search(rf"\\multicolumn\{{(\d\d?)\}}{_GROUP}", cell)
        cell = _FOOTNOTE.sub("", cell[wide.end() :] if wide else cell)
        cells += [" ".join(without_tex(cell).split())] + [""] * (int(wide[1]) - 1 if wide else 0)
    return cells


def read_latex(lines: list[str], path: str, wanted: Collection[str]) -> Table:
    text = "\n".join(re.sub(r"(?<!\\)%.*", "", line) for line in lines)
    text = re.sub(rf"\\(?:sidehead|cutinhead)({_GROUP})", r"# \1\\\\", text)  # a block's title
    start = _START.search(text)
    end = start and _END.search(text, start.end())
    if not start or not end:
        raise InputError(f"{path}: the LaTeX table has no header or no end. Complete it.")
    if _START.search(text, end.end()):
        raise InputError(f"{path}: it holds several LaTeX tables. Keep only the one to be read.")
    grid: list[list[str]] = []
    line = text.count("\n", 0, start.end())
    for row in re.split(r"\\\\|\\startdata|\\tabularnewline", text[start.end() : end.start()]):
        line += row.count("\n")
        grid += [[]] * (line - len(grid))  # so that a row keeps the number of its last line
        grid.append(_cells(row))
    table = read_grid(grid, path, wanted)
    around = re.sub(r"\\(begin|end)\{\w*\*?\}", " ", text[: start.start()] + text[end.end() :])
    return replace(table, remarks=(*table.remarks, " ".join(without_tex(around).split())))
