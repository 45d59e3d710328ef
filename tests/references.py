"""Hold a fit against reference/posterior.json."""

import numpy as np


def reference_priors(reference):
    ranges = reference["log10_uniform_priors"].items()
    return {name: {"log_uniform": [10.0**low, 10.0**high]} for name, (low, high) in ranges}


def cdf_error(result, reference):
    return max(
        abs(np.mean(np.log10(result.posterior[name].values) < value) - level)
        for name, values in reference["log10_posterior_quantiles"].items()
        for level, value in zip(reference["quantiles"], values, strict=True)
    )
