"""Plan one entry of a config by itself, so that it means what it would in the workflow."""

from pathlib import Path

from spinflux.workflow.entries import Entry
from spinflux.workflow.manifest import TEMPLATE
from spinflux.workflow.plan import SECTIONS, Plan, make_plan
from spinflux.workflow.schema import ConfigError, load_yaml


def default_config() -> Entry:
    return load_yaml(TEMPLATE / "config/config.yaml")


def name_after(file: str) -> str:
    return Path(file).name.split(".")[0] or "source"


def plan_alone(section: str, name: str, entry: Entry, seed: int | None) -> Plan:
    """A fault names its key from the entry down."""
    config: Entry = default_config() | {other: {} for other in SECTIONS}
    config[section] = {name: entry}
    try:
        return make_plan(config if seed is None else config | {"seed": seed})
    except ConfigError as error:
        raise ConfigError(error.keys[2:] or error.keys[:1], error.message) from None
