"""Type names shared by the numerical modules."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.floating]

# A float, an array with one entry a parameter vector, or a symbol being traced for compilation.
Value: TypeAlias = Any
Values: TypeAlias = Mapping[str, Value]
Matrix: TypeAlias = list[list[Value]]
