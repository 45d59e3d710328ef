import numpy as np
import pytest
from helpers import outburst
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from spinflux.filters.likelihood import Likelihood
from spinflux.fitting.priors import complete_priors
from spinflux.inference.cube import Cube, Cycle
from spinflux.inference.priors import parse_prior
from spinflux.quantities import Quantity

POSITIVE = Quantity("x", "x")


@pytest.mark.parametrize(
    ("written", "peer"),
    [
        ({"normal": [1.0, 2.0]}, stats.truncnorm(-0.5, np.inf, 1, 2)),
        ({"log_normal": [3e30, 0.2]}, stats.lognorm(0.2 * np.log(10), scale=3e30)),
        ({"log_uniform": [2, 50]}, stats.loguniform(2, 50)),
        ({"uniform": [2, 50]}, stats.uniform(2, 48)),
    ],
)
@given(share=st.floats(1e-6, 1 - 1e-6))
def test_a_prior_matches_scipy(written, peer, share):
    prior = parse_prior(POSITIVE, written)
    assert prior.quantile(share) == pytest.approx(peer.ppf(share), rel=1e-6)
    assert prior.share_below(prior.quantile(share)) == pytest.approx(share, abs=1e-9)


@pytest.fixture(scope="module")
def coupled():
    likelihood = Likelihood(outburst().observations, "ghosh_lamb")
    return likelihood, complete_priors(likelihood, {"mass": {"uniform": [2e33, 4e33]}})


def test_couplings_leave_the_joint_prior_as_it_is(coupled):
    cube = coupled[1]
    draws = cube.parameters(np.random.default_rng(0).random((20_000, cube.dimensions)))
    shares = np.array([cube.priors[name].share_below(draws[name]) for name in cube.free])
    assert cube.dimensions == len(cube.free) - 5
    assert min(stats.kstest(own, "uniform").pvalue for own in shares) > 1e-3
    assert np.abs(np.corrcoef(shares) - np.eye(len(shares))).max() < 0.03


def test_braking_gives_the_inertia_an_axis_of_its_own(coupled):
    likelihood, plain = coupled
    braked = complete_priors(likelihood, {"ellipticity": "free"})
    assert plain.axes["inertia"] == plain.axes["xi"]
    assert braked.axes["inertia"] != braked.axes["xi"] == braked.axes["mass"]


def test_the_likelihood_is_smooth_along_the_shared_axis(coupled):
    likelihood, cube = coupled
    points = np.full((50, cube.dimensions), 0.5)
    points[:, cube.axes["xi"]] += np.linspace(0, 1e-3, 50)
    draws = cube.parameters(points)
    assert np.ptp(np.log(draws["xi"])) > 0.5  # each point is quite another star
    steps = np.abs(np.diff(likelihood(draws))).max()
    assert steps < 0.01 * np.abs(np.diff(likelihood(draws | {"mu": draws["mu"][0]}))).max()


def test_a_cycle_is_cut_opposite_the_sample():
    angle = parse_prior(Quantity("w", "w", domain="any"), {"uniform": [0, 360]})
    cube, points = Cube({"w": angle}, [Cycle("w", 1.0)]), np.array([[0.99], [0.02], [0.03]])
    found = cube.parameters(cube.unwrapped(points, points))["w"]
    np.testing.assert_allclose(found, [-3.6, 7.2, 10.8])
