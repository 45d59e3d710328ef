"""The true parameters of a synthetic source, and priors that are stated relative to them."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from spinflux.errors import InputError
from spinflux.inference.cube import Cube
from spinflux.inference.priors import FREE, Written
from spinflux.models import Model, get_model
from spinflux.models.parts import Files, Mean, Start
from spinflux.models.pulsar import Pulsar
from spinflux.models.terms.switching import JUMP
from spinflux.synthetic.settings import SimulationSettings


def _scaled(value: Any, scales: Mapping[str, float]) -> Any:
    """Turn text such as "0.09 Rm0" into a number, wherever it stands."""
    if isinstance(value, Mapping):
        return {key: _scaled(item, scales) for key, item in value.items()}
    if isinstance(value, list):
        return [_scaled(item, scales) for item in value]
    if not isinstance(value, str):
        return value
    try:
        factor, scale = ("1", value) if value in scales else value.split()
        return float(factor) * scales[scale]
    except (KeyError, ValueError):
        names = " or ".join(scales) or "nothing here, since the injection has no such value"
        raise InputError(f"'{value}' is neither a number nor a number times {names}.") from None


def in_numbers(settings: SimulationSettings, written: Mapping[str, Any]) -> dict[str, Any]:
    """With multiples of Q0, S0 and Rm0 worked out."""
    star, q0 = settings.star, settings.equilibrium.q0
    omega = float(star.equilibrium_omega(q0, settings.equilibrium.mu))
    s0, r_m0 = star.equilibrium_stress(q0, omega), star.corotation_radius(omega)
    return _scaled(written, {"Q0": q0, "S0": s0, "Rm0": r_m0})


def _stated(
    model: Model, settings: SimulationSettings, rng: np.random.Generator | None
) -> dict[str, float]:
    cube = Cube(model.parse_priors(in_numbers(settings, settings.draw)))
    point = np.full(cube.dimensions, 0.5) if rng is None else rng.random(cube.dimensions)
    given = in_numbers(settings, settings.parameters) | cube.parameters(point)
    model.check_names(given, Files())
    return {name: float(value) for name, value in given.items()}


def make_pulsar(settings: SimulationSettings, rng: np.random.Generator | None = None) -> Pulsar:
    """Without `rng`, each drawn parameter takes the middle of its prior."""
    model, star, balance = get_model(settings.model), settings.star, settings.equilibrium
    omega = float(star.equilibrium_omega(balance.q0, balance.mu))
    omega = 2 * np.pi / settings.spin_period if settings.spin_period else omega
    start = Start(star, omega, balance.q0, balance.mu, balance.eta0, settings.amplitude)
    p = _stated(model, settings, rng)
    if settings.switching:  # by default between plus and minus the torque of its matter
        p.setdefault(JUMP.name, balance.q0 * star.spin_rate_per_accretion(omega) * omega / np.pi)
    for name, own in model.parameters(Files()).items():
        if name not in p and (usual := own.truth(start, p)) is not None:
            p[name] = usual
    if missing := model.missing(p, Files()):
        raise InputError(f"An injection of the {model.name} model needs {', '.join(missing)}.")
    p |= model.flow.truths(start, p)
    for name, value in p.items():
        if not model.quantity(name).allows(np.array(value)):
            raise InputError(f"{name} cannot be {value:g}. {model.quantity(name).rule}")
    for part in model.parts:
        part.check_truths(p)
    return Pulsar.of(model, p, star, omega, model.is_lognormal(settings.fluctuations))


def truth_of(pulsar: Pulsar) -> dict[str, float]:
    p = dict(pulsar.values)
    flux = p.setdefault("flux_mean", pulsar.flux(0.0, np.zeros(len(pulsar.driver_names))))
    luminosity = flux * p.get("luminosity_factor", 1.0)
    mean = Mean(pulsar.star, pulsar.omega, flux, luminosity, pulsar.lognormal)
    p |= {name: one.value for name, one in pulsar.model.derived(p, mean).items()}
    return {name: float(value) for name, value in p.items()} | {"omega0": pulsar.omega}


def _absent_allowances(model: Model, known: set[str]) -> Iterator[str]:
    for part in model.parts:
        names = [one.name for one in part.parameters(Files()) if one.allowance]
        yield from names if known.isdisjoint(names) else ()


def resolve_priors(
    priors: Mapping[str, Written], model: Model, truth: Mapping[str, float]
) -> dict[str, Written]:
    """Spell out `others` and multiples of `truth`."""
    priors = dict(priors)
    if "others" in priors:
        # Every parameter of the injection, but for one that another stands in for.
        skipped = {name for part in model.parts for name in part.unfitted(priors)}
        names = [name for name in model.parameters() if name in truth and name not in skipped]
        others = priors.pop("others")
        if others != FREE:  # the truth is known, and so is what the injection lacks
            priors = dict.fromkeys(_absent_allowances(model, {*truth, *priors})) | priors
        priors = dict.fromkeys(names, others) | priors
    return {
        name: prior
        if prior == FREE
        else _scaled(prior, {"truth": truth[name]} if name in truth else {})
        for name, prior in priors.items()
    }
