"""The tables, the verdict and the page that sum up the fixed-dipole fits of one source."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from spinflux.files import write_text
from spinflux.reports.constraint import LOWER_LIMIT, MEASURED, UPPER_LIMIT
from spinflux.reports.field import field_rows
from spinflux.reports.field_verdict import field_verdict
from spinflux.reports.law_fit import LawFit
from spinflux.reports.markup import as_csv, as_latex, latex_estimate, latex_number, latex_text
from spinflux.reports.parameters import QUANTILE_COLUMNS, Row
from spinflux.reports.plots.field import field_page
from spinflux.reports.plots.style import save_figure
from spinflux.reports.predictions import predictions_table

OF_FIELD = ("field.csv", "field.tex", "field.pdf", "field.png", "verdict.txt", "predictions.csv")


def discard_field(folder: Path) -> None:
    """Remove what `describe_field` wrote of earlier fits, so that it is not taken for the new."""
    for name in OF_FIELD:
        (folder / name).unlink(missing_ok=True)


def field_latex(rows: Sequence[Row], remarks: str) -> str:
    def field(row: Row) -> str:
        low, lower, median, upper, high = (row[f"b_{level}"] / 1e12 for level in QUANTILE_COLUMNS)
        limits = {UPPER_LIMIT: f"$<{latex_number(high)}$", LOWER_LIMIT: f"$>{latex_number(low)}$"}
        if row["constraint"] == MEASURED:
            return latex_estimate(lower, median, upper)
        return limits.get(row["constraint"], "not measured")

    cells = [
        [latex_text(row["model"]), field(row), f"{row['log_evidence']:.1f}".replace("nan", "--")]
        for row in rows
    ]
    comments = ["Medians and 68% intervals, or 95% limits.", *filter(None, remarks.splitlines())]
    return as_latex(["Law", r"$B_\mathrm{p}$ ($10^{12}$ G)", r"$\ln Z$"], cells, comments)


def describe_field(results: Sequence[Any], cyclotron_line: float | None, folder: Path) -> str:
    """Return the verdict."""
    laws = [LawFit(result) for result in results]
    rows = list(field_rows(laws, cyclotron_line))
    discard_field(folder)
    write_text(folder / "field.csv", as_csv(rows, digits=4))
    write_text(folder / "verdict.txt", text := field_verdict(laws, rows))
    write_text(folder / "field.tex", field_latex(rows, text))
    if "predictions" in results[0].children:
        write_text(folder / "predictions.csv", predictions_table(results))
    save_figure(field_page(laws, rows), folder / "field.pdf", folder / "field.png")
    return text
