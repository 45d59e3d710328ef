"""Checks of the sampling, and of how the posterior lies within its priors."""

from dataclasses import replace

import numpy as np

from spinflux.arrays import Array
from spinflux.fitting.diagnostics.findings import Findings
from spinflux.fitting.diagnostics.of_physics import DIPOLE, efficiency_above_one, large_fluctuations
from spinflux.models.terms.orbit import PERIOD

FEW_SAMPLES = 0.1  # of the effective samples asked for
EDGE, EDGE_MASS = 0.05, 0.2  # this much mass within this share of a prior's range from its end
MOVES, PINNED = 0.3, 0.95  # of mu's own σ, between the halves nearer and farther; of the mass
STANDS_OFF = 0.25  # a density that rises to the edge has under 0.1
STRAIN = 0.002  # an assumption is strained if its prior leaves less than this beyond the median


def not_converged(found: Findings) -> str | None:
    posterior = found.posterior
    if not posterior.within_budget:
        return (
            f"The fit stopped at its budget of {found.settings.sampler.max_calls} likelihood calls "
            "and has not converged. Do not use it. Raise sampler.max_calls or narrow the priors."
        )
    if posterior.is_cut_off:
        dipole = found.likelihood.model.flow.has_free_stress
        return (
            "The fit has not converged: the filter loses track of the data just beside the "
            "posterior, so most of it may be missing, and another seed may give another answer. Do "
            f"not use it. Fit a quieter stretch{f', or use {DIPOLE}' * dipole}."
        )
    if not posterior.agreed:
        return (
            f"The fit has not converged: of its {len(posterior.seen)} independent explorations, "
            f"only one found a region that holds {posterior.seen_once:.0%} of the posterior, so "
            "others may be missing. Another seed may give another answer. Narrow the priors, fix "
            "some parameters, or raise sampler.live_points."
        )
    if not posterior.converged:
        return (
            "The fit has not converged: importance sampling could not confirm the nested "
            "samples. Do not use it. Raise sampler.live_points, or fix some parameters."
        )
    return None


def few_samples(found: Findings) -> str | None:
    size = found.posterior.samples.effective_size
    if size >= FEW_SAMPLES * found.settings.sampler.effective_samples or not found.cube.free:
        return None
    return (
        f"Only {size:.0f} samples are effective, so the intervals are noisy. "
        "Raise sampler.live_points."
    )


def several_modes(found: Findings) -> str | None:
    masses = np.bincount(found.modes) / len(found.modes)
    if len(masses) == 1:
        return None
    parts = [f"{mass:.0%}" for mass in masses]
    data = found.likelihood.observations
    forms = {PERIOD.name: "orbital period {:.6g} d"} if PERIOD.name in found.cube.free else {}
    if data.has_period.any() and data.has_flux.any() and "mu" in found.draws:  # a measurement
        forms["mu"] = "mu {:.2g} G cm3"
    for k in range(len(masses)) if forms else ():
        named = (
            form.format(np.median(found.draws[n][found.modes == k])) for n, form in forms.items()
        )
        parts[k] += f" ({', '.join(named)})"
    sentences = [
        f"The posterior has {len(masses)} modes, which hold {', '.join(parts)}. Quote each on its "
        "own, or rule some out with priors that you can defend."
    ]
    # A light mode can be unphysical while the posterior as a whole passes.
    for k in range(len(masses)):
        mode = replace(found, sample=found.sample.select(found.modes == k))
        sentences += [
            f"Mode {k + 1} has {fault}."
            for check, fault in (
                (large_fluctuations, "fluctuations too large for a Gaussian model"),
                (efficiency_above_one, "an efficiency above 1"),
            )
            if check(mode) and not check(found)
        ]
    return " ".join(sentences)


def _stands_off(distance: Array) -> bool:
    low, median = np.quantile(distance, [0.05, 0.5])
    return bool(low > STANDS_OFF * median)


def _edges(found: Findings) -> tuple[list[str], list[str]]:
    """The parameters that lean on an end of their prior: those that move mu, and the others."""
    mu = found.draws.get("mu", np.zeros(1))
    matter: list[str] = []
    others: list[str] = []
    for name in (name for name in found.measured if name not in found.cube.cycles):
        place = found.place_in_prior(name)
        for side, distance in (("lower", place), ("upper", 1 - place)):
            if np.mean(near := distance < EDGE) <= EDGE_MASS:
                continue
            # A uniform prior that is far too wide has all of a measurement near its end.
            if found.cube.priors[name].kind == "uniform" and _stands_off(distance):
                continue
            nearer = distance < np.median(distance)
            shift = (
                np.ptp([np.log(mu[half]).mean() for half in (nearer, ~nearer)]) if np.ptp(mu) else 1
            )
            # Where all of it is at the edge, the posterior cannot show what lies beyond.
            moves = shift > MOVES * np.log(mu + 1e-300).std() or near.mean() > PINNED
            (matter if moves else others).append(f"{name} ({side})")
    return matter, others


def prior_edge(found: Findings) -> str | None:
    if not (leaning := _edges(found)[0]):
        return None
    return (
        f"The posterior leans on a prior's edge: {', '.join(leaning)}. Widen the prior, or quote "
        "a limit."
    )


def harmless_edges(found: Findings) -> str | None:
    leaning = _edges(found)[1]
    return (
        f"At a prior's edge, with little effect on mu: {', '.join(leaning)}." if leaning else None
    )


def unconstrained(found: Findings) -> str | None:
    data, sentences = found.likelihood.observations, []
    if not data.has_period.any():
        sentences.append("Flux alone says nothing of the torque or mu, and cannot tell Q from eta.")
    elif not data.has_flux.any():
        sentences.append("With spin alone, mu rests on the priors of the sigmas.")
    if names := [name for name in found.unconstrained if not found.measured[name].incidental]:
        sentences.append(
            f"The data do not constrain {', '.join(names)}. Do not quote these, or what follows "
            "from them, as measurements."
        )
    return " ".join(sentences)


def strained(found: Findings) -> str | None:
    """The assumed values share an axis, and can each be plausible while their product is not."""
    assumed = [name for name in found.cube.free if name not in found.measured]
    places = [np.median(found.posterior.draws[:, found.cube.axes[name]]) for name in assumed]
    if all(STRAIN < place < 1 - STRAIN for place in places):
        return None
    return (
        f"The torque fits only if {', '.join(assumed)} lie together about 3 sigma or more from "
        "what their priors expect. Check the distance and the conversion. If they are right, this "
        "law does not suit the star; do not trust its field."
    )
