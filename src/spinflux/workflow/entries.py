"""What the config's entries for synthetic and for measured sources share."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from spinflux.errors import InputError
from spinflux.inference.priors import FREE, PriorSet
from spinflux.models import check_names, check_scale, get_model
from spinflux.reading.content import is_url
from spinflux.workflow.schema import ConfigError, Keys

Settings = dict[str, Any]
OF_FIT = ("priors", "star", "fluctuations", "corrected", "max_step", "forecast", "drift_time")


def folder_name(name: str) -> str:
    """The name, less the characters that Snakemake would hand to a cluster's shell unquoted."""
    return re.sub(r"[^\w +.=@\x80-\U0010ffff-]|^[. ]|[ ]$", "_", name)[:120] or "_"


@contextmanager
def errors_at(*keys: str | int) -> Iterator[None]:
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


def found_file(file: str, root: Path | None) -> str:
    """A path counts from the working folder, or failing that from the workflow's own."""
    elsewhere = root and not is_url(file) and not Path(file).exists() and (root / file).exists()
    return str(root / file) if root and elsewhere else file


def found_model(model: str, root: Path | None) -> str:
    return found_file(model, root) if model.endswith(".py") else model


def fit_settings(config: Settings, entry: Settings, model: str) -> Settings:
    settings = {key: entry[key] for key in OF_FIT if key in entry}
    return settings | {"model": model, "sampler": config["sampler"] | entry.get("sampler", {})}


def check_priors(priors: Settings, model_name: str, keys: Keys) -> None:
    model = get_model(model_name)
    given = [name for name, prior in priors.items() if prior is not None]
    for name, prior in priors.items():
        with errors_at(*keys, name):
            check_names(model, [name])
            if prior not in (None, FREE):
                PriorSet({name: prior}, model)
            replaced = name == "gamma_omega" and "eta0" in given
            if prior is None and name in model.required and not replaced:
                raise InputError(f"the {model.name} model needs it. Give a prior, or write `free`.")
    with errors_at(*keys):
        check_scale(model, given)
