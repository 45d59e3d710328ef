from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from helpers import LIGHT, TABLE1, around
from references import cdf_error, reference_priors

import spinflux


@pytest.mark.parametrize("seed", range(1, 6))
def test_the_reference_posterior(regular, reference_posterior, seed):
    priors = reference_priors(reference_posterior)
    result = spinflux.fit(regular, priors=priors, seed=seed, states=False)
    miss = float(result.summary.log_evidence) - reference_posterior["log_evidence"]
    print(cdf_error(result, reference_posterior), miss, result.summary.mode_mass.values)
    assert cdf_error(result, reference_posterior) < 0.05
    assert abs(miss) < 0.2
    assert result.posterior.sizes["draw"] >= 4000 and result.summary.converged
    mu = np.sort(result.summary.mode_quantiles.sel(parameter="mu", level=0.5))
    assert len(mu) >= 2 and mu[-1] > 3 * mu[0]
    assert "modes" in result.diagnostics.warning.sel(check="several_modes").item()


def test_a_posterior_that_lacks_a_mode_fails_that_test(regular, reference_posterior):
    priors = reference_priors(reference_posterior) | {"sigma_s": {"log_uniform": [2e-5, 1e-3]}}
    result = spinflux.fit(regular, priors=priors, sampler=LIGHT, states=False)
    assert cdf_error(result, reference_posterior) > 0.05


@pytest.fixture
def two_free():
    return TABLE1 | {"gamma_q": around(1e-7), "sigma_q": {"uniform": [1e-5, 1e-4]}}


def test_evidence_and_peak_match_a_grid(regular, two_free):
    result = spinflux.fit(regular, priors=two_free, states=False)
    u, v = np.meshgrid(*[(np.arange(200) + 0.5) / 200] * 2)
    grid = {"gamma_q": 1e-8 * 100 ** u.ravel(), "sigma_q": 1e-5 + 9e-5 * v.ravel()}
    log_l = spinflux.log_likelihood(regular, "linear", TABLE1 | grid)
    evidence = log_l.max() + np.log(np.mean(np.exp(log_l - log_l.max())))
    assert abs(result.summary.log_evidence - evidence) < 4 * result.summary.log_evidence_err + 1e-3
    assert 0 <= result.summary.peak_log_likelihood - log_l.max() + 1e-3 < 0.05
    assert (result.posterior.gamma_s == 3e-7).all()


def test_the_result_depends_on_the_seed_and_not_on_the_threads(regular, two_free):
    one, three, other = (
        spinflux.fit(regular, priors=two_free, sampler=LIGHT, states=False, **options)
        for options in ({}, {"threads": 3}, {"seed": 2})
    )
    xr.testing.assert_identical(one, three)
    assert not one.posterior.equals(other.posterior)


def test_an_interrupted_fit_resumes_to_the_same_numbers(regular, two_free, tmp_path):
    sampler = LIGHT | {"checkpoint_seconds": 0, "dlogz": 0.01}  # long enough to be interrupted
    options = {"priors": two_free, "sampler": sampler, "states": False}
    whole, resumed, checkpoint = [], [], tmp_path / "checkpoint"
    expected = spinflux.fit(regular, **options, progress=lambda _, calls: whole.append(calls))

    def interrupt(status, calls):
        if calls >= whole[8]:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        spinflux.fit(regular, **options, checkpoint=checkpoint, progress=interrupt)
    saved = checkpoint.read_bytes()
    found = spinflux.fit(
        regular, **options, checkpoint=checkpoint, progress=lambda _, calls: resumed.append(calls)
    )
    assert resumed == whole[8:] and not checkpoint.exists()
    xr.testing.assert_identical(found, expected)
    checkpoint.write_bytes(saved[:-20])  # a damaged one is ignored
    xr.testing.assert_identical(spinflux.fit(regular, **options, checkpoint=checkpoint), expected)


def test_a_parameter_that_changes_nothing_keeps_its_prior(regular):
    spin = replace(regular, flux=regular.flux * np.nan)
    result = spinflux.fit(spin, priors=TABLE1 | {"gamma_eta": around(5e-7)}, states=False)
    assert np.log10(result.posterior.gamma_eta.values).std() == pytest.approx(2 / 12**0.5, 0.05)
    expected = spinflux.log_likelihood(spin, "linear", TABLE1)
    assert float(result.summary.log_evidence) == pytest.approx(expected, abs=1e-5)


def test_a_star_in_the_wrong_units_is_refused(regular):
    with pytest.raises(spinflux.InputError, match=r"radius is 12.*cgs"):
        spinflux.fit(regular, star={"radius": 12})


def test_a_fit_stops_at_its_budget_and_says_so(regular):
    result = spinflux.fit(regular, sampler=LIGHT | {"max_calls": 1500}, states=False)
    assert not result.summary.converged
    assert "budget of 1500" in result.diagnostics.attrs["verdict"]


@pytest.mark.parametrize(
    ("prior", "message"),
    [
        ({"log_uniform": [-8, -5]}, "not their logarithms"),
        ({"uniform": [2e-7, 1e-7]}, "lower first"),
        ({"loguniform": [1e-8, 1e-5]}, "Did you mean 'log_uniform'"),
        ("fast", "not a number"),
        (-1.0, "out of range"),
        ({"normal": [1e-7, 0]}, "width 0"),
        ({"log_normal": [-7, 0.3]}, "not their logarithms"),
    ],
)
def test_a_bad_prior_is_explained(regular, prior, message):
    with pytest.raises(spinflux.InputError, match=message):
        spinflux.fit(regular, priors={"gamma_q": prior})
