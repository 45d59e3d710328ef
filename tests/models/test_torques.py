"""The torques that the paper leaves out."""

import numpy as np
import pytest
from astropy import constants
from helpers import LIGHT, TABLE1, around, inject, outburst, scores, simulation, true_parameters
from scipy import stats
from scipy.integrate import solve_ivp

import spinflux
from spinflux.filters.likelihood import Likelihood
from spinflux.fitting.drift import drift_time
from spinflux.fitting.priors import complete_priors
from spinflux.models import get_model
from spinflux.star import dipole_moment
from spinflux.synthetic.truths import make_pulsar

STAR, OMEGA, Q, S = spinflux.Star(), 0.02, 4e13, 12.0
WIND = {"q_mean": Q, "s_mean": S, "outflow_strength": 0.5, "outflow_index": 0.5}
# It turns at 416 Hz, where radiation rivals the disk.
FAST = {"equilibrium": {"q0": 1e17, "mu": 1.8e26}, "errors": {"period": 1e-12, "luminosity": 1e34}}
BRAKES = {"ellipticity": 2e-8, "braking_moment": 5e27}


def torque(model, q=Q, s=S, **parameters):
    return get_model(model).law(STAR, OMEGA, q, s, WIND | parameters).torque


def test_the_wind_follows_the_papers_scalings():
    def wind(q, s):
        return torque("outflow", q, s) - torque("disequilibrium", q, s)

    assert wind(Q, S) == pytest.approx(-0.5 * Q * OMEGA * STAR.alfven_radius(Q, S) ** 2)
    assert wind(2 * Q, 3 * S) / wind(Q, S) == pytest.approx(2 * (2 / 3) ** (2 * 0.5))


def test_a_wind_of_the_disks_own_index_passes_for_a_stronger_field():
    q, s = Q * 1.5 ** (-1 / 3), S * 1.5**-2
    windy = torque("outflow", 2 * Q, 3 * S, outflow_index=0.4)
    assert windy == pytest.approx(torque("disequilibrium", 2 * q, 3 * s))
    true, seen = (dipole_moment(b, STAR.alfven_radius(a, b)) for a, b in ((Q, S), (q, s)))
    assert seen == pytest.approx(1.5 * true)


def test_the_default_prior_of_braking_is_uniform_and_holds_a_strong_brake():
    data, *_ = inject("disequilibrium", 30, **FAST, parameters=BRAKES)
    cube = complete_priors(Likelihood(data, "disequilibrium"), dict.fromkeys(BRAKES, "free"))
    for name, value in BRAKES.items():
        low, high = cube.written[name]["uniform"]
        assert low == 0 and value < high < 1000 * value


def test_a_retrograde_disk_is_the_mirror_image_of_a_star_that_turns_backwards():
    mirrored = get_model("disequilibrium").law(STAR, -OMEGA, Q, S, {}).torque
    assert torque("retrograde") == pytest.approx(-mirrored) and mirrored > 0


@pytest.mark.parametrize(
    ("model", "name", "value", "changes"),
    [
        ("outflow", "outflow_strength", 0.5, {"parameters": {"outflow_index": 0.5}}),
        *(("disequilibrium", name, value, FAST) for name, value in BRAKES.items()),
    ],
)
def test_a_torque_is_recovered_and_not_found_where_it_is_absent(model, name, value, changes):
    results = {}
    for injected in (value, 0.0):
        parameters = changes.get("parameters", {}) | {name: injected}
        data, _, truth = inject(model, 100, **changes | {"parameters": parameters})
        priors = true_parameters(model, truth) | {name: {"uniform": [0, 3 * value]}}
        results[injected] = spinflux.fit(data, model, priors, sampler=LIGHT, states=False)
    assert abs(scores(results[value], {name: value}, [name])) < 3
    assert results[0.0].posterior[name].quantile(0.99) < results[value].posterior[name].quantile(
        0.01
    )


def test_the_sense_of_the_disk_is_recovered():
    """Both stars spin down alike in the mean state: 1 + 0.5 against 2.5 - 1."""
    s0 = make_pulsar(simulation("disequilibrium", parameters={"q_mean": "Q0"})).values["s_mean"]
    stresses = {"retrograde": s0 * 0.5 ** (-5 / 3), "disequilibrium": s0 * 2.5 ** (-5 / 3)}
    for injected, stress in stresses.items():
        data, _, truth = inject(injected, 100, parameters={"q_mean": "Q0", "s_mean": stress})
        assert data.period[-1] > data.period[0]
        priors = true_parameters(injected, truth) | {"s_mean": "free"}
        fits = {m: spinflux.fit(data, m, priors, sampler=LIGHT, states=False) for m in stresses}
        assert abs(scores(fits[injected], truth, ["s_mean"])) < 3
        evidence = {model: float(fit.summary.log_evidence) for model, fit in fits.items()}
        assert evidence.pop(injected) > evidence.popitem()[1] + 5


def test_braking_reaches_the_simulation_the_states_and_the_derived_rate():
    still = {"q_mean": 1.0, "sigma_q": 0, "sigma_s": 0, "sigma_eta": 0}
    data, states, truth = inject("disequilibrium", 20, **FAST, parameters=BRAKES | still)
    c, g = constants.c.cgs.value, constants.G.cgs.value

    def omega_dot(_, omega):
        dipole = 2 * 5e27**2 * omega**3 / (3 * c**3 * STAR.inertia)
        return -dipole - 32 * g * STAR.inertia * 2e-8**2 * omega**5 / (5 * c**5)

    start = truth["omega0"]
    path = solve_ivp(omega_dot, (0, data.time[-1]), [start], t_eval=data.time, rtol=1e-13)
    np.testing.assert_allclose(states["omega"] - start, path.y[0] - start, rtol=1e-5)
    np.testing.assert_allclose(states["torque"], STAR.inertia * omega_dot(0, path.y[0]), rtol=1e-5)
    assert truth["braking_rate"] == pytest.approx(-omega_dot(0, start) / (2 * np.pi), abs=0)


def test_strong_braking_holds_the_spin_and_lengthens_the_drift_time():
    free, braked = (
        drift_time(make_pulsar(simulation("disequilibrium", **FAST, parameters=own)))
        for own in ({}, {"ellipticity": 1e-3})
    )
    assert braked > 2 * free


def test_a_fixed_dipole_law_takes_braking_and_pays_nothing_without_it():
    data, _, truth = outburst()
    likelihood, p = Likelihood(data, "ho"), true_parameters("ho", truth)
    assert likelihood(p | {"braking_moment": 0.0}) == pytest.approx(likelihood(p), rel=1e-12)
    assert likelihood(p | {"braking_moment": 1e35}) < likelihood(p) - 10
    assert "braking_rate" not in truth and not BRAKES.keys() & likelihood.filter_values(p).keys()


@pytest.mark.parametrize("name", BRAKES)
def test_the_linear_model_refuses_braking(name, regular):
    with pytest.raises(spinflux.InputError, match=f"{name} brakes.*nonlinear"):
        spinflux.log_likelihood(regular, "linear", TABLE1 | {name: BRAKES[name]})
    with pytest.raises(spinflux.InputError, match=f"{name} brakes.*nonlinear"):
        inject("linear", parameters={name: BRAKES[name]})


@pytest.mark.parametrize("name", ["ellipticity", "braking_moment"])
def test_the_axis_of_a_brake_follows_the_balance_and_keeps_its_prior(name):
    star = {"equilibrium": {"q0": 1e17, "mu": 1.8e26}, "errors": {"period": 1e-12}}
    strength = {"ellipticity": 2.3e-8, "braking_moment": 1.3e27}[name]
    data, _, truth = inject("disequilibrium", 200, parameters={name: strength}, **star)
    likelihood, known = Likelihood(data, "disequilibrium"), true_parameters("disequilibrium", truth)
    cube = complete_priors(likelihood, known | {name: "free", "s_mean": around(truth["s_mean"])})
    points = np.random.default_rng(0).random((20_000, 2))
    draws = cube.parameters(points)[name]
    shares = cube.priors[name].share_below(draws[np.isfinite(draws)])
    assert stats.kstest(shares, "uniform").pvalue > 0.01
    assert np.isfinite(draws).mean() == pytest.approx(np.exp(cube.log_volume), abs=0.02)
    alone = complete_priors(likelihood, known | {name: "free"})
    assert alone.parameters(np.array([[0.5]]))[name] == pytest.approx(strength, rel=0.1)
