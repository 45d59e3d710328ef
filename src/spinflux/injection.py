"""Turn the config's description of a synthetic source into data and the truth behind them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from spinflux.arrays import Array
from spinflux.derived import derive
from spinflux.drivers import correlations_are_possible
from spinflux.errors import InputError
from spinflux.inference.priors import PriorSet
from spinflux.models import check_names, get_model, is_lognormal
from spinflux.observations import Observations
from spinflux.pulsar import Pulsar
from spinflux.simulation import evolve, measure
from spinflux.star import Star

Settings = Mapping[str, Any]


class Realization(NamedTuple):
    observations: Observations
    states: dict[str, Array]
    truth: dict[str, float]  # parameters and derived values


def make_pulsar(settings: Settings, drawn: Mapping[str, float] | None = None) -> Pulsar:
    model, star = get_model(settings["model"]), Star(**settings["star"])
    q0, mu, eta0 = (settings["equilibrium"][name] for name in ("q0", "mu", "eta0"))
    omega = float(star.equilibrium_omega(q0, mu))
    s0 = star.equilibrium_stress(q0, omega)
    scales = {"Q0": q0, "S0": s0, "Rm0": star.corotation_radius(omega)}

    p = {}
    for name, value in {**settings["parameters"], **(drawn or {})}.items():
        if isinstance(value, str):  # such as "0.09 Rm0"
            factor, scale = value.split()
            value = float(factor) * scales[scale]
        p[name] = float(value)
    check_names(model, p)
    if "flux_mean" in p:
        raise InputError("An injection's brightness follows from Q and eta. Remove flux_mean.")
    for driver in model.drivers:
        if f"gamma_{driver}" in p:
            p.setdefault(
                f"sigma_{driver}", settings["amplitude"] * abs(p[f"gamma_{driver}"]) ** 0.5
            )
    if model.efficiency_scale:
        p.setdefault(model.efficiency_scale, eta0)
    if model.linearized:
        per_q = star.spin_rate_per_accretion(omega)
        p["q_mean"] = p.setdefault("gamma_omega", q0 * per_q) / per_q
        p["s_mean"] = star.equilibrium_stress(p["q_mean"], omega)
    p.setdefault("q_mean", q0)
    p.setdefault("s_mean", s0 * abs(p["q_mean"] / q0) ** (12 / 7))  # keeps μ as it is

    if missing := [name for name in model.required if name not in p]:
        raise InputError(f"An injection of the {model.name} model needs {', '.join(missing)}.")
    for name, value in p.items():
        if not model.quantity(name).allows(np.array(value)):
            raise InputError(f"{name} cannot be {value:g}. {model.quantity(name).rule}")
    if not correlations_are_possible(p):
        raise InputError("No three noises have these correlations. Lower one of the rhos.")
    return Pulsar(model, star, p, omega, is_lognormal(model, settings["fluctuations"]))


def truth_of(pulsar: Pulsar) -> dict[str, float]:
    model, p = pulsar.model, dict(pulsar.parameters)
    mean = pulsar.states(pulsar.omega, np.zeros(3))
    p["flux_mean"] = pulsar.star.luminosity(mean["q"], mean["eta"])
    p |= derive(model, p, pulsar.star, pulsar.omega, p["flux_mean"], pulsar.lognormal)
    p["omega0"] = pulsar.omega
    return {name: float(value) for name, value in p.items()}


def _epochs(cadence: Settings, rng: np.random.Generator) -> Array:
    count, span = cadence["epochs"], cadence["span"]
    index = np.arange(1, count + 1) - cadence["jitter"] * rng.random(count)
    time = index * (span / count)
    for start, stop in cadence["gaps"]:
        time = time[(time < start) | (time > stop)]
    if len(time) == 0:
        raise InputError("The gaps of the injection's cadence leave no epoch. Shorten them.")
    return time


def realize(settings: Settings, seed: int) -> Realization:
    drawing, timing, motion, noise = np.random.default_rng(seed).spawn(4)
    drawn = None
    if settings["draw"]:
        priors = PriorSet(settings["draw"], get_model(settings["model"]))
        drawn = priors.parameters(drawing.random(len(priors.free)))
    pulsar, cadence = make_pulsar(settings, drawn), settings["cadence"]
    time = _epochs(cadence, timing)
    errors = [
        np.where(timing.random(len(time)) < cadence[missing], np.nan, settings["errors"][series])
        for series, missing in (("period", "missing_periods"), ("luminosity", "missing_fluxes"))
    ]
    states = evolve(pulsar, time, settings["substeps"], motion)
    observations = measure(pulsar, time, states, errors[0], errors[1], noise)
    if not observations.has_period.any():
        observations = replace(observations, spin_period=2 * np.pi / pulsar.omega)
    measured = observations.has_period | observations.has_flux
    states = {name: values[measured] for name, values in states.items()}
    return Realization(observations.rows(measured), states, truth_of(pulsar))
