"""The tables and plots that stand beside a fit."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from spinflux.errors import InputError
from spinflux.files import write_text
from spinflux.models.terms.orbit import ELEMENTS, MASS_FUNCTION, has_orbit
from spinflux.reports.magnetosphere import magnetosphere_rows
from spinflux.reports.markup import as_csv
from spinflux.reports.parameters import parameter_latex, parameter_rows
from spinflux.reports.plots.diagnostics import diagnostics_figure
from spinflux.reports.plots.magnetosphere import magnetosphere_figure
from spinflux.reports.plots.orbit import orbit_figure
from spinflux.reports.plots.posterior import corner_figure
from spinflux.reports.plots.reversals import reversals_figure
from spinflux.reports.plots.series import data_figure, states_figure
from spinflux.reports.plots.style import save_figure
from spinflux.reports.predictions import predictions_table
from spinflux.reports.readings import wild_table
from spinflux.reports.reversals import reversals_table
from spinflux.reports.state_table import state_table
from spinflux.reports.verdict import verdict

FIGURES = {
    "data": data_figure,
    "corner": corner_figure,
    "tracking": states_figure,
    "diagnostics": diagnostics_figure,
}
OF_ORBIT = [own.name for own in (*ELEMENTS, MASS_FUNCTION)]
# Files that only some fits have. Those of an earlier fit must not stay behind.
OCCASIONAL = (
    "magnetosphere.csv",
    "magnetosphere.pdf",
    "magnetosphere.png",
    "orbit.csv",
    "orbit.tex",
    "orbit.pdf",
    "orbit.png",
    "predictions.csv",
    "reversals.csv",
    "reversals.pdf",
    "reversals.png",
    "states.csv",
    "wild_points.csv",
)
ALWAYS = ("fit.nc", "summary.csv", "summary.tex", "verdict.txt")


def figures_of(result: Any) -> dict[str, Callable[[Any], Figure]]:
    """What draws each of a fit's plots, by its file's name."""
    occasional = {
        "reversals": "switching" in result.children and reversals_figure,
        "magnetosphere": "magnetosphere" in result.children and magnetosphere_figure,
        "orbit": has_orbit(result.posterior) and orbit_figure,
    }
    return FIGURES | {name: draw for name, draw in occasional.items() if callable(draw)}


def _save(figure: Figure, stem: Path) -> None:
    save_figure(figure, stem.with_suffix(".pdf"), stem.with_suffix(".png"))


def _tabulate(result: Any, stem: Path, names: Sequence[str] | None = None) -> None:
    write_text(
        stem.with_suffix(".csv"), as_csv(parameter_rows(result, names), digits=10 if names else 6)
    )
    write_text(stem.with_suffix(".tex"), parameter_latex(result, verdict(result), names))


def is_examined(result: Any) -> bool:
    return "innovation" in result.diagnostics


def describe(result: Any, folder: Path) -> None:
    for name in OCCASIONAL:
        (folder / name).unlink(missing_ok=True)
    _tabulate(result, folder / "summary")
    if not is_examined(result):
        raise InputError(f"{folder / 'fit.nc'}: {result.diagnostics.attrs['verdict']}")
    write_text(folder / "verdict.txt", verdict(result))
    if "predictions" in result.children:
        write_text(folder / "predictions.csv", predictions_table([result]))
    if any(name.endswith("_wild_share") for name in result.posterior):
        write_text(folder / "wild_points.csv", wild_table(result))
    if "states" in result.children:
        states = state_table(result).to_csv(index=False, float_format="%.13g", lineterminator="\n")
        write_text(folder / "states.csv", states)
    for name, draw in figures_of(result).items():
        _save(draw(result), folder / name)
    if "switching" in result.children:
        write_text(folder / "reversals.csv", reversals_table(result))
    if "magnetosphere" in result.children:
        write_text(folder / "magnetosphere.csv", as_csv(magnetosphere_rows(result), digits=3))
    if has_orbit(result.posterior):
        _tabulate(result, folder / "orbit", OF_ORBIT)
