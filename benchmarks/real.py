"""The real sources of the shipped configs. SPINFLUX_DATA names the folder of their files."""

import os
import sys

from helpers import ROOT, plan_with

from spinflux.reading.sources.assembly import assemble
from spinflux.workflow.schema import load_yaml

DATA = ROOT / os.environ.get("SPINFLUX_DATA", "data")
SOURCES = load_yaml(ROOT / "config/cyclotron.yaml")["sources"]
SURVEY = load_yaml(ROOT / "config/survey.yaml")["sources"]


def entry(name, **changes):
    if not DATA.is_dir():
        sys.exit(f"{DATA}: no such folder. Set SPINFLUX_DATA to that of the public data.")

    def found(value):
        if isinstance(value, dict):
            return {key: found(item) for key, item in value.items()}
        return str(DATA / value[5:]) if str(value).startswith("data/") else value

    stated = (SOURCES | SURVEY)[name] | changes
    return {key: value for key, value in found(stated).items() if value is not None}


def source(name, model, seed=1, **changes):
    """The observations, and the settings of their fit."""
    own = entry(name, models=[model], cyclotron_line=None, **changes)
    (planned,) = plan_with(seed=seed, sources={name: own}).sources.values()
    return assemble(name, planned.reading)[0], planned.fits[model]
