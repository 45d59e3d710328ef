import json

import numpy as np
import pytest
import xarray as xr

from spinflux.reports.plots.paper import ensemble_figure

TRUTH = {"gamma_q": 1e-7, "gamma_s": 3e-7, "sigma_q": 3e-5, "sigma_s": 5e-5}


def notes_on(prior, on_the_edge):
    names = {"parameter": list(TRUTH)}
    truth = xr.DataArray(list(TRUTH.values()), names)
    scatter = 10 ** np.random.default_rng(1).normal(0, 0.1, (40, len(TRUTH)))
    estimate = xr.DataArray(scatter, names, ("realization", "parameter")) * truth
    estimate[:on_the_edge, 1] = 1e-9
    attrs = {"not_converged": 0, "config": json.dumps({"fit": {"priors": {"gamma_s": prior}}})}
    figure = ensemble_figure(xr.Dataset({"estimate": estimate, "truth": truth}, attrs=attrs), 1e-6)
    return [text.get_text() for axis in figure.axes for text in axis.texts]


def test_peaks_on_a_priors_edge_are_counted_in_the_figure():
    assert notes_on({"log_uniform": [1e-9, 1e-5]}, 7) == ["7 peaks on\nthe prior's edge"]


@pytest.mark.parametrize(
    "prior", [{"log_uniform": [1e-10, 1e-5]}, {"log_uniform": ["0.1 truth", "10 truth"]}, "free"]
)
def test_no_other_peaks_are(prior):
    assert notes_on(prior, 7) == []
