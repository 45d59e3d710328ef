"""The tables, the verdict and the page that sum up the fixed-dipole fits of one source."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from spinflux.files import write_text
from spinflux.reports.field import field_rows
from spinflux.reports.field_verdict import field_verdict
from spinflux.reports.law_fit import LawFit
from spinflux.reports.markup import as_csv
from spinflux.reports.plots.field import field_page
from spinflux.reports.plots.style import save_figure
from spinflux.reports.predictions import predictions_table


def discard_field(folder: Path) -> None:
    """Remove what `describe_field` wrote of earlier fits, so that it is not taken for the new."""
    for name in ("field.csv", "field.pdf", "field.png", "verdict.txt", "predictions.csv"):
        (folder / name).unlink(missing_ok=True)


def describe_field(results: Sequence[Any], cyclotron_line: float | None, folder: Path) -> str:
    """Return the verdict."""
    laws = [LawFit(result) for result in results]
    rows = list(field_rows(laws, cyclotron_line))
    discard_field(folder)
    write_text(folder / "field.csv", as_csv(rows, digits=4))
    write_text(folder / "verdict.txt", text := field_verdict(laws, rows))
    if "predictions" in results[0].children:
        write_text(folder / "predictions.csv", predictions_table(results))
    save_figure(field_page(laws, rows), folder / "field.pdf", folder / "field.png")
    return text
