"""Tests of whitened innovations, which are independent unit normals if the model is right."""

import warnings

import numpy as np

from spinflux.arrays import Array

TESTS = ("scatter", "normality", "autocorrelation")
FEWEST = 20
LAGS = 10


def autocorrelation(values: Array, lags: int) -> Array:
    centred = values - values.mean()
    products = [centred[lag:] @ centred[:-lag] for lag in range(1, lags + 1)]
    return np.array(products) / (centred @ centred)


def p_values(innovations: Array) -> dict[str, float]:
    """Chi-square (two-sided), D'Agostino-Pearson and Ljung-Box. NaN for too few points."""
    from scipy import stats  # slow, and the plots that import this module do not need it

    values = innovations[~np.isnan(innovations)]
    count = len(values)
    if count < FEWEST or np.ptp(values) == 0:
        return dict.fromkeys(TESTS, np.nan)
    lags = min(LAGS, count // 5)
    weights = count * (count + 2) / (count - np.arange(1, lags + 1))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        normality = stats.normaltest(values).pvalue
    chi_square = values @ values
    return {
        "scatter": 2 * min(stats.chi2.cdf(chi_square, count), stats.chi2.sf(chi_square, count)),
        "normality": normality,
        "autocorrelation": stats.chi2.sf(weights @ autocorrelation(values, lags) ** 2, lags),
    }
