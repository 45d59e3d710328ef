import numpy as np
import pytest
from helpers import LIGHT, inject, known_outburst, outburst, scores, true_parameters
from hypothesis import given
from hypothesis import strategies as st

import spinflux
from spinflux.models import DIPOLE, get_model

STAR, OMEGA, MU = spinflux.Star(), 0.7, 2e30
R_C = (STAR.gm / OMEGA**2) ** (1 / 3)


def torque(model, q, xi):
    return get_model(model).law(STAR, OMEGA, q, 0.0, {"mu": MU, "xi": xi}).torque


def rate_at(fastness, xi):
    return MU**2 / np.sqrt(2 * STAR.gm * (R_C * fastness ** (2 / 3) / xi) ** 7)


@pytest.mark.parametrize(
    ("model", "xi", "n"),
    [
        (
            "ghosh_lamb",
            0.52,
            lambda w: 1.39 * (1 - w * (4.03 * (1 - w) ** 0.173 - 0.878)) / (1 - w),
        ),
        ("wang", 0.7, lambda w: (7 / 6 - 4 / 3 * w + w**2 / 9) / (1 - w)),
        ("ho", 1.0, lambda w: 1 - w),
    ],
)
def test_the_published_formulae(model, xi, n):
    w = np.linspace(0.01, 0.9, 20)
    q, radius = rate_at(w, xi), R_C * w ** (2 / 3)
    np.testing.assert_allclose(
        torque(model, q, xi), q * np.sqrt(STAR.gm * radius) * n(w), rtol=1e-9
    )


def test_rappaports_formula_on_both_sides_of_corotation():
    q = rate_at(np.array([0.05, 0.5, 0.94, 1.0, 1.5, 4, 50]), 2 ** (1 / 7))
    radius = np.minimum((MU**4 / (STAR.gm * q**2)) ** (1 / 7), R_C)
    w = (radius / R_C) ** 1.5
    expected = q * np.sqrt(STAR.gm * radius) + MU**2 * (1 - 2 * w + 2 * w**2 / 3) / (3 * radius**3)
    found = torque("rappaport", q, 2 ** (1 / 7))
    np.testing.assert_allclose(found[:3], expected[:3], rtol=1e-9)
    np.testing.assert_allclose(found, expected, rtol=0.006)


def test_ho_is_the_papers_torque():
    q, xi = 1e16, 2 ** (3 / 7)
    radius = xi * (MU**4 / (2 * STAR.gm * q**2)) ** (1 / 7)
    papers = get_model("disequilibrium").law(STAR, OMEGA, q, MU**2 / (2 * np.pi * radius**6), {})
    assert torque("ho", q, xi) == pytest.approx(papers.torque, rel=1e-9)


@pytest.mark.parametrize(
    ("model", "zero"),
    [("ghosh_lamb", 0.349), ("wang", 0.950), ("ho", 1), ("rappaport", 9 ** (3 / 7))],
)
def test_where_the_torque_changes_sign(model, zero):
    assert get_model(model).flow.disk.critical_fastness == pytest.approx(zero, abs=2e-3)


@pytest.mark.parametrize("model", DIPOLE)
@given(log_fastness=st.floats(-12, 12) | st.floats(-0.2, 0.2))
def test_finite_and_smooth_through_the_propeller_regime_and_quiescence(model, log_fastness):
    w = np.exp(log_fastness + 1e-6 * np.arange(-1, 2))
    before, at, after = get_model(model).flow.disk.n(w)
    assert abs(before - 2 * at + after) < 1e-3 * (abs(after - before) + 1e-6 * abs(at))  # no corner
    if w[1] > 3:  # a fading disk brakes no harder than at a fastness of 3
        assert 0 < -torque(model, rate_at(w[1], 1), 1) < np.inf
        assert -torque(model, rate_at(w[1], 1), 1) < MU**2 / R_C**3 * 12


@pytest.mark.parametrize("model", DIPOLE)
def test_mu_has_an_honest_width_on_outbursts(model):
    grid, found, misled = np.linspace(-0.5, 0.5, 400), [], []
    for number in range(10):
        data, _, truth = outburst(model, number)
        p = known_outburst(model, truth)
        for kept, wrong in ((found, {}), (misled, {"xi": 1.15 * p["xi"]})):
            log_l = spinflux.log_likelihood(data, model, p | wrong | {"mu": p["mu"] * np.exp(grid)})
            weight = np.exp(log_l - log_l.max())
            mean = np.average(grid, weights=weight)
            kept.append(mean / np.sqrt(np.average((grid - mean) ** 2, weights=weight)))
    assert abs(np.mean(found)) < 1 and 0.4 < np.std(found) < 1.7  # 3σ for ten
    assert np.sqrt(np.mean(np.square(misled))) > 1.7


def test_the_power_law_measures_its_exponent():
    own = {"spin_up": 2e-12, "spin_down": 1e-12, "alpha": 0.7, "flux_pivot": 1e37}
    changes = {"cadence": {"span": "80 d"}, "errors": {"period": 1e-6, "luminosity": 1e35}}
    changes |= {"spin_period": 8, "parameters": own | {"flux_mean": 1e37, "tau_q": 15, "rms_q": 1}}
    data, _, truth = inject("power_law", 80, **changes)
    priors = true_parameters("power_law", truth) | dict.fromkeys(
        ["alpha", "spin_up", "spin_down"], "free"
    )
    result = spinflux.fit(data, "power_law", priors, sampler=LIGHT, forecast=1e6)
    assert np.abs(scores(result, truth, ["alpha", "spin_up"])).max() < 3
    assert result.posterior.alpha.std() < 0.15 and "mu" not in result.posterior
    assert np.isfinite(result.forecast.period).all()


def test_a_dipole_needs_both_series_and_a_plausible_luminosity():
    with pytest.raises(spinflux.InputError, match="both a spin history and a light curve"):
        spinflux.fit(outburst(cadence={"missing_fluxes": 1}).observations, "ho")
    with pytest.raises(spinflux.InputError, match=r"comes to .* erg/s.*`distance`"):
        spinflux.fit(outburst().observations, "ho", {"luminosity_factor": 1e9})
