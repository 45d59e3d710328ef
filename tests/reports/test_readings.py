import numpy as np
import pytest

from spinflux.filters.states import LEVELS
from spinflux.reports.predictions import mixed_quantiles


@pytest.mark.parametrize("seed", range(5))
def test_the_laws_bands_combine_as_their_draws_would(seed):
    rng = np.random.default_rng(seed)
    centres, widths = rng.normal(0, 3e-6, (3, 1)), rng.uniform(1e-6, 3e-6, (3, 1))
    draws = 3.6 + centres + widths * rng.standard_normal((3, 200_000))
    each, pooled = np.quantile(draws, LEVELS, axis=1).T, np.quantile(draws, LEVELS)
    assert mixed_quantiles(each, np.array(LEVELS)) == pytest.approx(pooled, rel=0, abs=6e-8)
    assert each.mean(axis=0) != pytest.approx(pooled, rel=0, abs=6e-8)
