"""A cheaper volume for the shell that each iteration of dynesty peels off.

dynesty subtracts two numbers with SciPy's array `logsumexp`, whose overhead is a fifth of a linear
fit. It offers no hook for that, so the name is rebound while it runs.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import dynesty.utils
from scipy.special import logsumexp


def _logsumexp(a: Any, *args: Any, **options: Any) -> Any:
    weights = options.get("b")
    is_shell = not args and len(options) == 1 and type(weights) is list and weights == [0.5, -0.5]
    if is_shell and a[0] > a[1]:
        return a[0] + math.log(-0.5 * math.expm1(a[1] - a[0]))
    return logsumexp(a, *args, **options)


@contextmanager
def scalar_shells() -> Iterator[None]:
    dynesty.utils.logsumexp = _logsumexp
    try:
        yield
    finally:
        dynesty.utils.logsumexp = logsumexp
