"""One table of all sources."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from spinflux.files import PathLike, write_text
from spinflux.storage import open_result
from spinflux.summaries import SOURCE_COLUMNS, source_latex, source_rows
from spinflux.tables import as_csv


def gather(fits: Iterable[PathLike], failures: Mapping[str, str], table: PathLike) -> None:
    """`failures` maps the name of each source that has no result to the reason."""
    rows = [row for path in fits for row in source_rows(open_result(path))]
    rows += [{"source": name, "warnings": reason} for name, reason in failures.items()]
    write_text(table, as_csv(rows, SOURCE_COLUMNS))
    write_text(Path(table).with_suffix(".tex"), source_latex(rows))
