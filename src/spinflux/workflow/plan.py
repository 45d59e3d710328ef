"""From a config to the settings of each job, which hold only what that job's result depends on."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from spinflux.errors import InputError, suggestion
from spinflux.inference.priors import FREE, PriorSet
from spinflux.models import check_names, get_model, is_lognormal
from spinflux.reading.content import is_url
from spinflux.seeds import derive_seed
from spinflux.truths import make_pulsar, resolve_priors, truth_of
from spinflux.workflow.schema import ConfigError, Keys, load_yaml, locate, validated

Settings = dict[str, Any]
SECTIONS = ("injections", "calibration", "nonlinear_study")
PAPER = ("table1", "table1_narrow", "disequilibrium", "propeller", "trapping")
_FILES = ("data", "spin", "flux")
_OF_FIT = ("priors", "star", "fluctuations", "corrected", "max_step", "forecast", "drift_time")
_OF_SIMULATION = (
    "model",
    "star",
    "equilibrium",
    "parameters",
    "amplitude",
    "fluctuations",
    "substeps",
    "cadence",
    "errors",
)


@dataclass(frozen=True)
class Injection:
    simulation: Settings
    fit: Settings
    realizations: int
    per_job: int
    threads: int

    @property
    def batches(self) -> list[str]:
        starts = range(0, self.realizations, self.per_job)
        return [f"{first}-{min(first + self.per_job, self.realizations)}" for first in starts]

    @property
    def models(self) -> list[str]:
        return [self.fit["model"], *self.fit.get("rivals", [])]


@dataclass(frozen=True)
class Source:
    name: str
    reading: Settings
    fits: dict[str, Settings]  # by the model's name
    threads: int

    @property
    def urls(self) -> list[str]:
        files = (self.reading[key]["file"] for key in _FILES if key in self.reading)
        return sorted(set(filter(is_url, files)))

    @property
    def paths(self) -> list[str]:
        files = (self.reading[key]["file"] for key in _FILES if key in self.reading)
        return sorted({file for file in files if not is_url(file)})

    def parts(self, model: str) -> list[str]:
        """The folders of a model's fits, below the source's own."""
        splits = len(self.reading.get("split_at", []))
        return [f"{model}/interval-{k + 1}" for k in range(splits + 1)] if splits else [model]

    @property
    def all_parts(self) -> list[str]:
        return [part for model in self.fits for part in self.parts(model)]


@dataclass(frozen=True)
class Plan:
    synthetic: dict[str, dict[str, Injection]]  # section -> folder -> injection
    sources: dict[str, Source]  # by folder
    targets: list[str]
    quoted: Settings


def folder_name(name: str) -> str:
    """The name, less the characters that Snakemake would hand to a cluster's shell unquoted."""
    return re.sub(r"[^\w +.=@\x80-\U0010ffff-]|^[. ]|[ ]$", "_", name)[:120] or "_"


@contextmanager
def _at(*keys: str | int) -> Iterator[None]:
    try:
        yield
    except ConfigError:
        raise
    except InputError as error:
        raise ConfigError(keys, str(error)) from error


def merge(base: Mapping[str, Any], changes: Mapping[str, Any], depth: int = 99) -> Settings:
    merged = dict(base)
    for key, value in changes.items():
        deeper = depth and isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = merge(base[key], value, depth - 1) if deeper else value
    return merged


def _found(file: str, root: Path | None) -> str:
    """A path counts from the working folder, or failing that from the workflow's own."""
    elsewhere = root and not is_url(file) and not Path(file).exists() and (root / file).exists()
    return str(root / file) if root and elsewhere else file


def _found_model(model: str, root: Path | None) -> str:
    return _found(model, root) if model.endswith(".py") else model


def _fit_settings(config: Settings, entry: Settings, model: str) -> Settings:
    settings = {key: entry[key] for key in _OF_FIT if key in entry}
    return settings | {"model": model, "sampler": config["sampler"] | entry.get("sampler", {})}


def _check_priors(priors: Settings, model: str, keys: Keys) -> None:
    for name, prior in priors.items():
        with _at(*keys, name):
            check_names(get_model(model), [name])
            if prior not in (None, FREE):
                PriorSet({name: prior}, get_model(model))


def _injection(config: Settings, section: str, name: str, root: Path | None) -> Injection:
    own, keys = config[section][name], (section, name)
    entry = merge(config["injection_defaults"], own, depth=1)
    entry["model"] = _found_model(entry["model"], root)
    with _at(*keys, "model"):
        model = get_model(entry["model"])
    with _at(*keys, "rivals"):
        for rival in entry.get("rivals", []):
            get_model(rival)
    entry["parameters"] = {
        key: value
        for key, value in entry["parameters"].items()
        if key in own.get("parameters", {}) or key != "gamma_eta" or model.efficiency_fluctuates
    }
    if (noise := entry.get("noise_of", name)) not in config[section]:
        hint = suggestion(noise, config[section])
        raise ConfigError((*keys, "noise_of"), f"there is no '{noise}' in {section}. {hint}")
    simulation = {key: entry[key] for key in _OF_SIMULATION} | {"draw": entry.get("draw", {})}
    if section == "calibration" and not simulation["draw"]:
        raise ConfigError(keys, "a calibration needs `draw`, the prior that its truths come from.")
    fit = _fit_settings(config, entry, entry["model"])
    fit |= {key: entry[key] for key in ("rivals", "states") if entry.get(key)}
    if simulation["draw"]:  # what is not drawn is known
        fit["priors"] = {"others": "truth", **simulation["draw"], **fit.get("priors", {})}
    with _at(*keys):
        truth = truth_of(make_pulsar(simulation))
        priors = resolve_priors(fit.get("priors", {}), model, truth)
    _check_priors(priors, entry["model"], (*keys, "priors"))
    simulation["seed"] = derive_seed(config["seed"], "inject", section, noise)
    fit["seed"] = derive_seed(config["seed"], "fit", section, name)
    counts = entry["realizations"], entry["realizations_per_job"], entry.get("threads", 1)
    return Injection(simulation, fit, *counts)


def _source(config: Settings, name: str, root: Path | None) -> Source:
    entry, keys = dict(config["sources"][name]), ("sources", name)
    if (given := sum(key in entry for key in _FILES)) in (0, 3):
        advice = "Remove `data`, which has no part left." if given else "Add `data: FILE`."
        raise ConfigError(keys, f"a source reads `data`, or `spin` and `flux`. {advice}")
    for key in entry.keys() & _FILES:
        entry[key] = entry[key] | {"file": _found(entry[key]["file"], root)}
    for option in ("columns", "units"):
        if option in entry and given > 1:
            raise ConfigError(
                (*keys, option),
                f"with two files, write it as `spin: {{file: FILE, {option}: ...}}`.",
            )
        if option in entry:
            (key,) = (key for key in _FILES if key in entry)
            entry[key] = merge(entry[key], {option: entry.pop(option)})
    with _at(*keys, "models"):
        files = (_found_model(model, root) for model in entry.get("models", ["linear"]))
        models = {file: get_model(file) for file in files}
        if len({model.name for model in models.values()}) < len(models):
            raise InputError("Two of these models have the same name. Rename one.")
    known = {key for model in models.values() for key in (*model.required, *model.optional)}
    fits = {}
    for file, model in models.items():
        fit: Settings = {"corrected": True} | _fit_settings(config, entry, file)
        fit["star"] = config["injection_defaults"]["star"] | entry.get("star", {})
        if not model.linearized:
            fit["sampler"] |= config.get("nonlinear_source_sampler", {}) | entry.get("sampler", {})
        # With several models, each takes the priors and the fluctuations that apply to it.
        theirs = known - {*model.required, *model.optional}
        fit["priors"] = {k: v for k, v in entry.get("priors", {}).items() if k not in theirs}
        if model.linearized and len(models) > 1:
            fit.pop("fluctuations", None)
        _check_priors(fit["priors"], file, (*keys, "priors"))
        with _at(*keys, "fluctuations"):
            is_lognormal(model, fit.get("fluctuations", "gaussian"))
        fit["seed"] = derive_seed(config["seed"], "source", name, model.name)
        fits[folder_name(model.name)] = fit
    not_read = (*_OF_FIT, "sampler", "models", "threads")
    reading = {key: value for key, value in entry.items() if key not in not_read}
    return Source(name, reading, fits, entry.get("threads", 1))


def _folders(config: Settings, section: str) -> dict[str, str]:
    folders: dict[str, str] = {}
    for name in config.get(section, {}):
        folder = folder_name(name)
        if folder.lower() in ("summary", "summary.csv", "summary.tex", *map(str.lower, folders)):
            raise ConfigError((section, name), f"the folder '{folder}' is taken. Rename it.")
        folders[folder] = name
    return folders


def _without_removed(config: Mapping[str, Any]) -> Settings:
    """Config files are merged, so `name: null` is the way to take an entry out."""
    return {
        key: {name: entry for name, entry in value.items() if entry is not None}
        if key in SECTIONS and isinstance(value, Mapping)
        else value
        for key, value in config.items()
    }


def make_plan(
    config: Mapping[str, Any], files: Sequence[str | Path] = (), root: Path | None = None
) -> Plan:
    """`files` are the config's own files, for messages that name a line."""
    for file in files:
        load_yaml(file)  # Snakemake lets a repeated key replace the first in silence
    try:
        checked = validated(_without_removed(config))
        if missing := [name for name in PAPER if name not in checked["injections"]] * bool(files):
            raise ConfigError(("injections", missing[0]), "the paper needs it. Put it back.")
        synthetic = {
            section: {
                folder: _injection(checked, section, name, root)
                for folder, name in _folders(checked, section).items()
            }
            for section in SECTIONS
        }
        sources = {
            f: _source(checked, name, root) for f, name in _folders(checked, "sources").items()
        }
    except ConfigError as error:
        raise (locate(error, files) if files else error) from None
    return Plan(synthetic, sources, checked["targets"], checked["quoted"])
