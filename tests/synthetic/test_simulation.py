import numpy as np
import pytest
from helpers import REFERENCE, TABLE1, around, inject, plan_with, simulation
from peers import linear_matrices, van_loan

import spinflux
from spinflux import InputError
from spinflux.synthetic.realization import realize, realize_all

TRAPPED = {"parameters": {"delta_r": "0.85 Rm0", "delta_r2": "0.65 Rm0"}}
TRAPPED["cadence"] = {"epochs": 40, "span": 2.4e7}


def step_variances(substeps, epochs):
    """Of what one step adds to the spin and to each driver, over its exact linear value."""
    _, states, truth = inject("linear", epochs, amplitude=1e-3, substeps=substeps)
    scales = {"omega": "omega0", "q": "q0", "s": "s0", "eta": "eta0"}
    x = np.array([states[name] / truth[scale] - 1 for name, scale in scales.items()])
    transition, noise = van_loan(*linear_matrices(truth), 6e5)
    return np.var(x[:, 1:] - transition @ x[:, :-1], axis=1) / noise.diagonal()


def test_the_default_substeps_give_the_exact_statistics():
    np.testing.assert_allclose(step_variances(16, 3000), 1, atol=4 * np.sqrt(2 / 3000))


def test_one_substep_does_not(monkeypatch):
    monkeypatch.setattr("spinflux.synthetic.simulation.LONGEST_SUBSTEP", np.inf)
    assert step_variances(1, 3000)[0] < 1 - 4 * np.sqrt(2 / 3000)


def test_table_1_is_derived_as_in_equilibrium():
    truth = inject(epochs=5).truth
    assert {name: truth[name] for name in TABLE1} == pytest.approx(TABLE1, rel=1e-3, abs=0)
    assert (truth["omega0"], truth["flux_mean"]) == pytest.approx((0.02177133, 3.644168e33), 1e-6)


def test_measurements_scatter_about_the_nonlinear_equations():
    data, states, _ = inject("trapping", 400, substeps=1, parameters={"rho_pl": 0.7})
    period = (data.period - 2 * np.pi / states["omega"]) / data.period_err
    flux = (data.flux - 6.6743e-8 * 2.8e33 / 1e6 * states["q"] * states["eta"]) / data.flux_err
    np.testing.assert_allclose(np.cov(period, flux), [[1, 0.7], [0.7, 1]], atol=0.25)


def test_a_realization_depends_on_its_number_alone():
    first, again, other = (inject(epochs=20, number=n).observations.flux for n in (3, 3, 4))
    np.testing.assert_array_equal(first, again)
    assert not np.allclose(first, other)


@pytest.mark.parametrize("model", ["linear", "trapping", "ghosh_lamb"])
def test_a_realization_does_not_depend_on_its_batch(model):
    rate = (
        {"tau_q": {"uniform": [30, 300]}} if model == "ghosh_lamb" else {"gamma_q": around(2e-7, 5)}
    )
    settings = simulation(model, 20, draw=rate, cadence={"jitter": 0.5})
    for number, together in enumerate(realize_all(settings, range(11))):
        alone = realize(settings, number).observations
        np.testing.assert_equal(together.observations.columns, alone.columns)


def test_the_first_releases_injection_is_unchanged():
    plan = plan_with(injections={"table1": {"model": "trapping", **TRAPPED}})
    found = realize(plan.synthetic["injections"]["table1"].simulation).observations
    expected = spinflux.read(REFERENCE / "trapped.csv")
    np.testing.assert_allclose(
        [found.period, found.flux], [expected.period, expected.flux], rtol=1e-12
    )


def test_a_negative_accretion_rate_is_refused():
    with pytest.raises(InputError, match="lognormal"):
        inject(epochs=200, amplitude=2.0)
