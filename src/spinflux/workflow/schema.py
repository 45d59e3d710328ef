"""Read a config as people write it, and check it against the schema."""

import datetime
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from spinflux.errors import InputError, suggestion
from spinflux.reading import content
from spinflux.units import factor, mjd_of
from spinflux.workflow.template import TEMPLATE

Keys = tuple[str | int, ...]
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?)\s*(.*)")
_KINDS = {"object": "a mapping of keys", "array": "a list", "boolean": "true or false"}
_KINDS |= {"string": "text", "number": "a number", "integer": "a whole number", "null": "null"}


class ConfigError(InputError):
    def __init__(self, keys: Keys, message: str) -> None:
        super().__init__(f"{'.'.join(map(str, keys))}: {message}")
        self.keys, self.message = keys, message


def load_yaml(path: str | Path) -> Any:
    text = content.decode(content.load(str(path)), str(path))
    try:
        for keys, line, fault in _places(yaml.compose(text, yaml.SafeLoader)):
            if fault:
                raise InputError(f"{path}, line {line}: '{keys[-1]}' {fault}")
        return yaml.safe_load(text) or {}
    except InputError:
        raise
    except (yaml.YAMLError, ValueError) as error:  # the latter for a date such as 2019-02-30
        reason = " ".join(str(error).split())
        raise InputError(
            f"{path}: not valid YAML ({reason}). Check brackets, dates and indentation."
        ) from error


def _places(node: Any, keys: Keys = ()) -> Iterator[tuple[Keys, int, str]]:
    """Every key's path and line, and what is wrong with it."""
    seen = set()
    for key, value in node.value if isinstance(node, yaml.MappingNode) else ():
        fault = "is given twice. Keep one." * (str(key.value) in seen)
        if (
            key.tag.endswith(("int", "float", "bool"))
            and str(yaml.safe_load(key.value)) != key.value
        ):
            fault = f"would be read as {yaml.safe_load(key.value)}. Put it in quotes."
        yield (*keys, str(key.value)), key.start_mark.line + 1, fault
        seen.add(str(key.value))
        yield from _places(value, (*keys, str(key.value)))


def locate(error: ConfigError, files: Sequence[str | Path]) -> InputError:
    """Name the file and the line that hold most of the key's path. Later files override."""
    best = (0, "the command line")
    for path in files:
        text = content.decode(content.load(str(path)), str(path))
        for keys, line, _ in _places(yaml.compose(text, yaml.SafeLoader)):
            if keys == error.keys[: len(keys)] and len(keys) >= best[0]:
                best = (len(keys), f"{path}, line {line}")
    return InputError(f"{best[1]}: {error}")


def _number(value: Any, schema: Mapping[str, Any], keys: Keys) -> Any:
    example = f"Write it as in '{schema.get('examples', ['1e-7'])[0]}'."
    if schema.get("x-date") and (mjd := mjd_of(str(value))) is not None:
        return mjd
    match = _QUANTITY.fullmatch(str(value).replace("−", "-").replace("\xa0", " ").strip())
    if match is None or (match[2] and "x-unit" not in schema):
        return value
    number, unit = float(match[1].lower().replace("d", "e")), match[2]
    if unit:
        if (scale := factor(unit, schema["x-unit"])) is None:
            raise ConfigError(keys, f"'{unit}' cannot be turned into {schema['x-unit']}. {example}")
        return number * scale
    if schema.get("x-unit-required"):
        raise ConfigError(keys, f"{value} needs a unit. {example}")
    if schema["type"] == "integer" and number.is_integer():
        return value if isinstance(value, int) else int(number)
    return number


def _coerce(value: Any, schema: Mapping[str, Any], keys: Keys) -> Any:
    kinds = schema.get("type", [])
    kinds = [kinds] if isinstance(kinds, str) else kinds
    if isinstance(value, float) and not math.isfinite(value):
        raise ConfigError(keys, f"{value} is not a finite number. Correct it.")
    if value is None and kinds in (["object"], ["array"]):
        value = {} if kinds == ["object"] else []
    if "x-wrap" in schema and not isinstance(value, Mapping | list):
        value = [value] if schema["x-wrap"] == "list" else {schema["x-wrap"]: value}
    if isinstance(value, Mapping) and "object" in kinds:
        known, others = schema.get("properties", {}), schema.get("additionalProperties")
        for key in value:
            if key not in known and not others:
                raise ConfigError((*keys, key), f"no such key. {suggestion(key, known)}")
        return {
            str(key): _coerce(item, known.get(key, others), (*keys, str(key)))
            for key, item in value.items()
        }
    if isinstance(value, list) and "items" in schema:
        return [_coerce(item, schema["items"], (*keys, k)) for k, item in enumerate(value)]
    if ("number" in kinds or kinds == ["integer"]) and isinstance(
        value, str | int | float | datetime.date
    ):
        return _number(value, schema, keys)
    return value


def _explain(error: jsonschema.ValidationError) -> str:
    schema: Any = error.schema
    example = f" Write it as in '{schema['examples'][0]}'." if "examples" in schema else ""
    if error.validator == "enum":
        return f"'{error.instance}' is not a choice. {suggestion(error.instance, schema['enum'])}"
    if error.validator == "type" and schema.get("x-date"):
        return f"{error.instance!r} is no MJD or date. Write it as in '58700' or '2019-08-05'."
    if error.validator == "type":
        kinds = [schema["type"]] if isinstance(schema["type"], str) else schema["type"]
        return f"{error.instance!r} must be {' or '.join(_KINDS[k] for k in kinds)}.{example}"
    unit = f" ({schema['x-unit']})" if "x-unit" in schema else ""
    return f"{error.message}{unit}.{example or ' Correct it.'}"


def validated(config: Mapping[str, Any]) -> dict[str, Any]:
    """The config with its numbers, units and dates understood."""
    text = (TEMPLATE / "workflow/schemas/config.schema.yaml").read_text("utf-8")
    schema = yaml.safe_load(text)
    understood = _coerce(config, schema, ())
    for error in jsonschema.Draft202012Validator(schema).iter_errors(understood):
        raise ConfigError(tuple(error.absolute_path), _explain(error))
    return understood
