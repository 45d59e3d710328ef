"""The body of a large table, through the compiled parser of pandas."""

import io
from itertools import chain, zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spinflux.reading.fetching.content import count
from spinflux.reading.formats.cells import MISSING, TEXT, as_numbers, has_decimal_commas
from spinflux.reading.formats.layout import Layout

Arrays = list[NDArray[Any]]


class BulkParser:
    """Takes blocks of lines that are like the first rows. Any other block is left to the caller."""

    def __init__(self, layout: Layout) -> None:
        self.dialect, cells = layout.dialect, list(chain(*layout.rows))
        self.mark = "," if has_decimal_commas(cells) else "."
        columns = zip_longest(layout.names, *layout.rows, fillvalue="")
        kinds = [as_numbers(np.array(own, TEXT), self.mark).dtype for _, *own in columns]
        self.is_numeric = [kind != TEXT for kind in kinds[: len(layout.names)]]
        # Without delimiters to count, an empty cell is how a short row shows.
        self.blanks = ["nan", *{cell for cell in cells if cell and cell.lower() in MISSING}]
        self.blanks += [""] * self.dialect.holds_blanks

    def compact(self, columns: Arrays) -> Arrays:
        """Cells that were split one by one, as floats where nothing is lost by that."""
        pairs = zip(columns, [*self.is_numeric, False], strict=True)  # the last holds the lines
        return [as_numbers(own, self.mark) if is_numeric else own for own, is_numeric in pairs]

    def joined(self, parts: Arrays) -> NDArray[Any]:
        """One column, which is text if any of its parts is. The parts are let go."""
        for k, part in enumerate(parts if any(own.dtype == TEXT for own in parts) else ()):
            if part.dtype != TEXT:
                parts[k] = np.strings.replace(part.astype(TEXT), ".", self.mark)
        joined = np.concatenate(parts)
        parts.clear()
        return joined

    def _has_short_rows(self, text: bytes, last: NDArray[Any]) -> bool:
        """Which pandas fills up with blanks."""
        has_blanks = bool((last == "" if last.dtype == TEXT else np.isnan(last)).any())
        if not has_blanks or not self.dialect.holds_blanks:
            return has_blanks and last.dtype == TEXT
        unquoted = b"".join(text.split(b'"')[::2]) if b'"' in text else text
        return count(unquoted, self.dialect.delimiter) != len(last) * (len(self.is_numeric) - 1)

    def parse(self, text: bytes, lines: int) -> Arrays | None:
        """One row for each line, or None."""
        import pandas as pd

        # Those of a comment, or of a number with the other decimal mark.
        signs = b"#%!" + b";" * (self.dialect.delimiter != ";") + b"." * (self.mark == ",")
        if self.dialect.starts or any(s in text for s in signs) or (b"/" in text and b"//" in text):
            return None
        is_padded = self.dialect.holds_blanks and b" " in text
        # Earlier releases round the last digit wrongly unless they are asked not to.
        is_exact = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
        try:
            frame = pd.read_csv(
                io.BytesIO(text),
                sep=self.dialect.delimiter if self.dialect.holds_blanks else r"\s+",
                header=None,
                dtype={k: float if yes else object for k, yes in enumerate(self.is_numeric)},
                decimal=self.mark,
                na_values={k: self.blanks for k, yes in enumerate(self.is_numeric) if yes},
                keep_default_na=False,
                skipinitialspace=is_padded and self.dialect.delimiter != "\t",
                **({} if is_exact else {"float_precision": "round_trip"}),
            )
        except ValueError:
            return None
        columns = [own.to_numpy() for _, own in frame.items()]
        columns = [own if own.dtype == float else own.astype(TEXT) for own in columns]
        if is_padded:
            columns = [np.strings.strip(own) if own.dtype == TEXT else own for own in columns]
        is_whole = frame.shape == (lines, len(self.is_numeric))
        return columns if is_whole and not self._has_short_rows(text, columns[-1]) else None
