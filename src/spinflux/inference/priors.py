"""Priors, as a map from the unit cube to parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from spinflux.arrays import Array, Value
from spinflux.errors import InputError, suggestion
from spinflux.models import Model, check_names

FREE = "free"  # in place of a prior: fit this optional parameter under its default prior
KINDS = ("log_uniform", "uniform")
_FORMS = "Write {log_uniform: [low, high]}, {uniform: [low, high]} or a number that fixes it."


class PriorSet:
    def __init__(self, priors: Mapping[str, Any], model: Model) -> None:
        check_names(model, priors)
        self.fixed: dict[str, float] = {}
        self.ranges: dict[str, tuple[str, float, float]] = {}
        # In the model's order, so that the order of a user's keys cannot change a result.
        for name in (*model.required, *model.optional):
            if name not in priors:
                continue
            if isinstance(priors[name], Mapping):
                self.ranges[name] = _parse_range(name, priors[name])
                _, low, high = self.ranges[name]
                inside = np.array([low + 1e-9 * (high - low), high - 1e-9 * (high - low)])
            else:
                self.fixed[name] = _number(name, priors[name])
                inside = np.array(self.fixed[name])
            if not model.quantity(name).allows(inside).all():
                raise InputError(
                    f"The prior of {name} is out of range. {model.quantity(name).rule}"
                )
        self.free = list(self.ranges)
        self.logarithmic = np.array([kind == "log_uniform" for kind, _, _ in self.ranges.values()])
        ends = [np.log(r[1:]) if r[0] == "log_uniform" else r[1:] for r in self.ranges.values()]
        self._low, high_ends = np.array(ends, dtype=float).reshape(-1, 2).T
        self._width = high_ends - self._low

    def parameters(self, cube: Array) -> dict[str, Value]:
        """The last axis of `cube` runs over the free parameters."""
        scaled = np.moveaxis(self._low + self._width * cube, -1, 0)
        pairs = zip(self.free, scaled, self.logarithmic, strict=True)
        return {name: np.exp(x) if log else x for name, x, log in pairs} | self.fixed

    def as_written(self) -> dict[str, Any]:
        return {name: {kind: ends} for name, (kind, *ends) in self.ranges.items()} | self.fixed


def _number(name: str, value: Any) -> float:
    try:
        if not isinstance(value, bool) and np.isfinite(float(value)):
            return float(value)
    except (TypeError, ValueError):
        pass
    raise InputError(f"The prior of {name} holds {value!r}, which is not a number. {_FORMS}")


def _parse_range(name: str, prior: Mapping[str, Any]) -> tuple[str, float, float]:
    if len(prior) != 1:
        raise InputError(f"The prior of {name} must have one kind. {_FORMS}")
    ((kind, ends),) = prior.items()
    if kind not in KINDS:
        raise InputError(f"The prior of {name} has the kind '{kind}'. {suggestion(kind, KINDS)}")
    if np.ndim(ends) != 1 or len(ends) != 2:
        raise InputError(f"The prior of {name} needs two ends. {_FORMS}")
    low, high = (_number(name, end) for end in ends)
    if low >= high:
        raise InputError(f"The prior of {name} runs from {low:g} to {high:g}. Put the lower first.")
    if kind == "log_uniform" and low <= 0:
        raise InputError(
            f"The log-uniform prior of {name} starts at {low:g}. Give positive values, such as "
            "[1e-8, 1e-5], and not their logarithms."
        )
    return kind, low, high
