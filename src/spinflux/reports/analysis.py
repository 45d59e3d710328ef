"""All that is known of one source, as a notebook shows it and a folder holds it."""

import base64
import html
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from spinflux.errors import InputError, suggestion
from spinflux.files import PathLike, write_text
from spinflux.fitting.storage import open_result, save
from spinflux.observations import Observations
from spinflux.reports import analysis_folder
from spinflux.reports.ephemeris import answering, ephemeris_files, par_files
from spinflux.reports.field import field_rows, line_field
from spinflux.reports.field_verdict import field_verdict
from spinflux.reports.fit_folder import describe, figures_of, is_examined
from spinflux.reports.law_fit import LawFit, has_fixed_dipole
from spinflux.reports.markup import as_csv
from spinflux.reports.parameters import Row, model_rows, parameter_rows
from spinflux.reports.plots.field import field_page
from spinflux.reports.plots.posterior import intervals_figure
from spinflux.reports.plots.style import save_figure, styled
from spinflux.reports.predictions import prediction_rows
from spinflux.reports.source_folder import describe_field
from spinflux.reports.state_table import state_table
from spinflux.reports.verdict import verdict


class ShownFigure(Figure):
    """A notebook shows it even if pyplot was never imported."""

    @styled()
    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png", dpi=100)
        return image.getvalue()


@dataclass(eq=False, repr=False)
class Analysis:
    """`fits` holds a result for each model, or "MODEL/interval-K". See docs/notebook.md."""

    observations: Observations
    fits: dict[str, Any]
    _texts: dict[str, str] = field(default_factory=dict)  # files that the fits cannot give again
    _cyclotron_line: float | None = None  # keV
    _reading: Any = None  # the settings by which the observations were read
    _unfinished: Sequence[str] = ()

    @cached_property
    def _laws(self) -> list[LawFit]:
        whole = (fit for part, fit in self.fits.items() if "/" not in part)
        return [LawFit(fit) for fit in whole if has_fixed_dipole(fit)]

    @cached_property
    def _field_rows(self) -> list[Row]:
        if not self._laws:
            raise InputError('A field needs a fixed dipole. Analyse with `models=["dipole"]`.')
        return list(field_rows(self._laws, self._cyclotron_line))

    @cached_property
    def verdict(self) -> str:
        """The answer, the reasons to doubt it, and what to do next."""
        if "verdict.txt" in self._texts:
            return self._texts["verdict.txt"]
        if self._laws:
            return self._interruption + field_verdict(self._laws, self._field_rows)
        return self._interruption + "\n".join(map(verdict, self.fits.values()))

    @property
    def _interruption(self) -> str:
        lacking = ", ".join(self._unfinished)
        return lacking and f"Interrupted: this lacks {lacking}, so do not publish it.\n"

    @property
    def field(self) -> pd.DataFrame:
        """A row for each law and one named `combined`, in G."""
        text = self._texts.get("field.csv") or as_csv(self._field_rows, digits=4)
        return pd.read_csv(io.StringIO(text))

    def _by_fit(self, table: Any) -> pd.DataFrame:
        tables = {part: pd.DataFrame(table(fit)) for part, fit in self.fits.items()}
        return pd.concat(tables, names=["model", None]).reset_index(0).reset_index(drop=True)

    @property
    def parameters(self) -> pd.DataFrame:
        """Quantiles of each model's parameters."""
        return self._by_fit(parameter_rows)

    @property
    def states(self) -> pd.DataFrame:
        """Quantiles of each model's hidden states over time, in cgs units."""
        return self._by_fit(state_table)

    @property
    def predictions(self) -> pd.DataFrame:
        """A row for each date of `predict`."""
        last = {part.split("/")[0]: fit for part, fit in self.fits.items()}.values()
        fits = answering([fit for fit in last if "predictions" in fit.children])
        return pd.DataFrame(prediction_rows(fits) if fits else ())

    @property
    def ephemerides(self) -> pd.DataFrame:
        """A row for each stretch of `ephemeris`, with the text of its file under `par`."""
        texts = (text for name, text in self._texts.items() if name.endswith(".par"))
        return pd.DataFrame(_numbers_of(text) | {"par": text} for text in texts)

    def _plots(self) -> dict[str, Any]:
        plots: dict[str, Any] = {}
        if self._laws:
            plots["field"] = lambda: field_page(self._laws, self._field_rows)
        for part, fit in self.fits.items():
            for name, draw in figures_of(fit).items():
                plots[f"{part}/{name}"] = lambda draw=draw, fit=fit: draw(fit)
                plots.setdefault(name, plots[f"{part}/{name}"])
        for model, fits in self._intervals().items():
            plots[f"{model}/intervals"] = lambda fits=fits: intervals_figure(fits)
            plots.setdefault("intervals", plots[f"{model}/intervals"])
        return plots

    def _intervals(self) -> dict[str, list[Any]]:
        by_model: dict[str, list[Any]] = {}
        for part in (part for part in self.fits if "/" in part):
            by_model.setdefault(part.split("/")[0], []).append(self.fits[part])
        return by_model

    def plot(self, name: str = "field") -> Figure:
        """By its file's name, such as "field" or "ho/corner". "corner" is the first fit's."""
        plots, name = self._plots(), name.removesuffix(".png").removesuffix(".pdf")
        if name not in plots:
            raise InputError(f"There is no plot '{name}'. {suggestion(name, plots)}")
        figure = plots[name]()
        figure.__class__ = ShownFigure
        return figure

    def save(self, folder: PathLike) -> None:
        """As the workflow lays out a source. It takes the place of any analysis that is there."""
        with analysis_folder.claimed(folder := Path(folder).expanduser()) as scratch:
            self.write(folder, scratch)

    def _store(self, scratch: Path, flat: bool) -> dict[str, Any]:
        """Return the fits by their folders."""
        save(self.observations.to_dataset(), scratch / "observations.nc", self._reading)
        for part, fit in self.fits.items():
            if not (file := scratch / part / "fit.nc").exists():  # `spinflux fit` stores as it goes
                save(fit, file)
        if flat and len(self.fits) == 1:
            file.replace(scratch / "fit.nc")
            return {"": fit}
        return self.fits

    def write(self, folder: Path, scratch: Path, flat: bool = False) -> None:
        """Into a folder that is claimed. With `flat`, a lone fit gets no folder of its own."""
        fits = self._store(scratch, flat)
        if unexamined := [part for part, fit in fits.items() if not is_examined(fit)]:
            for part, fit in fits.items():  # the posteriors are kept all the same
                write_text(scratch / part / "verdict.txt", verdict(fit))
            analysis_folder.replace_with(folder, scratch)
            describe(fits[unexamined[0]], folder / unexamined[0])  # which raises its failure
        for part, fit in fits.items():
            describe(fit, scratch / part)
        for model, parts in self._intervals().items():
            stem = scratch / model / "intervals"
            save_figure(intervals_figure(parts), f"{stem}.pdf", f"{stem}.png")
        if len({part.split("/")[0] for part in fits}) > 1:
            write_text(scratch / "models.csv", as_csv(model_rows(list(fits.values()))))
        if self._laws:
            text = describe_field([law.result for law in self._laws], self._cyclotron_line, scratch)
            self._texts.setdefault("verdict.txt", self._interruption + text)
        for name, text in self._texts.items():
            write_text(scratch / name, text)
        if self._unfinished:
            write_text(scratch / "verdict.txt", self.verdict)
        analysis_folder.replace_with(folder, scratch)

    def __repr__(self) -> str:
        return self.verdict.partition("\nNotes:")[0]

    def _repr_html_(self) -> str:
        answer, _, rest = html.escape(repr(self)).partition("\n")
        page: Any = self.plot("field" if self._laws else "data")
        return (
            f"<p><b>{answer}</b></p><pre style='white-space: pre-wrap'>{rest}</pre>"
            f"<img alt='The data and the fit' src='data:image/png;base64,"
            f"{base64.b64encode(page._repr_png_()).decode()}'>"
        )


def _numbers_of(par: str) -> dict[str, float]:
    numbers: dict[str, float] = {}
    for key, value, *rest in (line.split() for line in par.splitlines() if line[0] != "#"):
        if key[0] == "F" or key in ("START", "PEPOCH"):
            numbers |= {key: float(value)} | ({f"{key}_err": float(rest[1])} if rest else {})
    return numbers


def ephemeris_texts(fits: Mapping[str, Any], of_par: Mapping[str, str]) -> dict[str, str]:
    return {name: text for name, (text, _) in par_files(list(fits.values()), of_par).items()}


def open_analysis(folder: PathLike) -> Analysis:
    """Open what `save`, `spinflux fit` or the workflow wrote for one source, in any release."""
    folder = Path(folder).expanduser()
    if not (files := analysis_folder.fit_files(folder)):
        raise InputError(f"{folder}: it holds no fit. Give a folder such as results/sources/NAME.")
    names = ["verdict.txt", "field.csv", "suspects.csv"]
    names += [par.name for par in ephemeris_files(folder)]
    texts = {n: (folder / n).read_text("utf-8") for n in names if (folder / n).is_file()}
    table = pd.read_csv(io.StringIO(texts.get("field.csv", "model")))
    laws, fits = list(table.model), {}
    for file in sorted(files, key=lambda file: [*laws, file.parent.name].index(file.parent.name)):
        fit = open_result(file)
        part = fit.attrs["model"] if file.parent == folder else file.parent.relative_to(folder)
        # The workflow leaves the folder of a law that the config no longer lists.
        if not laws or fit.attrs["model"] in laws or not has_fixed_dipole(fit):
            fits[str(part)] = fit
    stored = folder / "observations.nc"
    rows = open_result(stored) if stored.is_file() else next(iter(fits.values())).observed_data
    analysis = Analysis(Observations.from_dataset(rows), fits, texts)
    if "b_line" in table and analysis._laws:
        analysis._cyclotron_line = table.b_line[0] / line_field(1.0, analysis._laws[0])
    return analysis
