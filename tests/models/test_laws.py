import json

import numpy as np
import pytest
from helpers import LIGHT, NONLINEAR, REFERENCE, ROOT, around, inject, scores, true_parameters
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.special import expit
from spinflux.models.trapping import accreted_fraction

import spinflux
from spinflux.models import get_model

EXAMPLE = ROOT / "config/examples/critical_fastness.py"


@pytest.mark.parametrize("model", NONLINEAR)
def test_reference_torques(model):
    star = spinflux.Star()
    for case in json.loads((REFERENCE / "torques.json").read_text()):
        expected = case[model]
        found = get_model(model).law(star, case["omega"], case["q"], case["s"], expected)
        assert found.torque / star.inertia == pytest.approx(expected["omega_dot"], 1e-9, 1e-24)
        if "eta" in expected:
            eta = found.efficiency * expected.get("eta0", 1.0)
            assert eta == pytest.approx(expected["eta"], 1e-9, 1e-24)
        if "r_in" in expected:
            assert found.inner_radius == pytest.approx(expected["r_in"], 1e-9)


@given(st.floats(-8, 12), st.floats(-4, 5))
def test_the_inner_radius_solver_always_converges(log_a, log_c):
    a, c = 10**log_a, 10**log_c
    z = brentq(lambda z: z + c - a * expit(-z), -c - 1, a - c + 1, xtol=1e-13, maxiter=500)
    assert accreted_fraction(a, c) == pytest.approx(expit(-z), rel=1e-10)


def test_the_worked_example_of_a_new_law_is_simulated_and_recovered():
    data, _, truth = inject(str(EXAMPLE), 200, parameters={"omega_c": 0.7})
    priors = true_parameters(str(EXAMPLE), truth) | {"omega_c": around(0.7, 2)}
    result = spinflux.fit(data, str(EXAMPLE), priors, sampler=LIGHT, states=False)
    assert result.posterior.omega_c.std() < 0.02
    assert abs(scores(result, truth, ["omega_c"])) < 3
    assert EXAMPLE.read_text() in (ROOT / "docs/models.md").read_text()


def test_an_edited_law_never_runs_stale_code(tmp_path):
    data, _, truth = inject("disequilibrium", 30)
    p, law = true_parameters("disequilibrium", truth), tmp_path / "law.py"
    law.write_text(EXAMPLE.read_text())
    before = spinflux.log_likelihood(data, str(law), p | {"omega_c": 1.0})
    assert before == pytest.approx(spinflux.log_likelihood(data, "disequilibrium", p), abs=1e-4)
    law.write_text(EXAMPLE.read_text().replace("share = 1 -", "share = 1.5 -"))
    assert spinflux.log_likelihood(data, str(law), p | {"omega_c": 1.0}) < before - 10


def test_a_law_that_cannot_be_compiled_says_what_may_be_used(tmp_path):
    data, _, truth = inject("disequilibrium", 30)
    law = tmp_path / "law.py"
    law.write_text(EXAMPLE.read_text().replace("* share,", "* (share if q > 0 else 0),"))
    with pytest.raises(spinflux.InputError, match="may use"):
        spinflux.log_likelihood(
            data, str(law), true_parameters("disequilibrium", truth) | {"omega_c": np.ones(1)}
        )
