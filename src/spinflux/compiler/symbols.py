"""Record the arithmetic that a plain Python function does, so that it can be compiled.

A function called with Symbols leaves a list of operations in their Graph. Products with an exact
0 or 1 are not recorded, so a sparse matrix or an option that is off costs nothing, and an
operation that is repeated is recorded once.
"""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from spinflux.arrays import Value
from spinflux.errors import InputError

# An operation's name, then its arguments: an int is an earlier operation, a float a constant.
Operation = tuple[Any, ...]


class Graph:
    def __init__(self) -> None:
        self.operations: list[Operation] = []
        self._known: dict[str, Symbol] = {}

    def record(self, name: str, *arguments: Value) -> "Symbol":
        return self._add((name, *map(operand, arguments)))

    def load(self, space: str, position: int) -> "Symbol":
        return self._add(("load", space, str(position)))

    def _add(self, operation: Operation) -> "Symbol":
        key = repr(operation)  # unlike the tuple, it tells operation 1 from the constant 1.0
        if key not in self._known:
            self._known[key] = Symbol(self, len(self.operations))
            self.operations.append(operation)
        return self._known[key]


def operand(value: Value) -> int | float:
    return value.index if isinstance(value, Symbol) else float(value)


def needed_by(stores: Sequence[Operation], operations: Sequence[Operation]) -> set[int]:
    """The operations on which the stored values depend."""
    needed = {value for _, _, value in stores if isinstance(value, int)}
    for index in reversed(range(len(operations))):
        if index in needed:
            needed.update(a for a in operations[index][1:] if isinstance(a, int))
    return needed


def is_constant(value: Value, constant: float) -> bool:
    return isinstance(value, int | float) and value == constant


def _made_by(name: str, value: Value) -> list[Value]:
    """The arguments from which the operation `name` made a value; none if it did not."""
    if not isinstance(value, Symbol) or value.graph.operations[value.index][0] != name:
        return []
    arguments = value.graph.operations[value.index][1:]
    return [Symbol(value.graph, a) if isinstance(a, int) else a for a in arguments]


def _add(graph: Graph, a: Value, b: Value) -> Value:
    if negated := _made_by("negative", b):
        return a - negated[0]
    return b if is_constant(a, 0) else a if is_constant(b, 0) else graph.record("add", a, b)


def _subtract(graph: Graph, a: Value, b: Value) -> Value:
    if negated := _made_by("negative", b):
        return a + negated[0]
    return a if is_constant(b, 0) else -b if is_constant(a, 0) else graph.record("subtract", a, b)


def _multiply(graph: Graph, a: Value, b: Value) -> Value:
    if is_constant(a, 0) or is_constant(b, 0):
        return 0.0
    if is_constant(b, -1):
        return -a
    return b if is_constant(a, 1) else a if is_constant(b, 1) else graph.record("multiply", a, b)


def _divide(graph: Graph, a: Value, b: Value) -> Value:
    if not isinstance(b, Symbol):
        return a * (1 / b)
    return 0.0 if is_constant(a, 0) else graph.record("divide", a, b)


def _log(graph: Graph, x: Value) -> Value:
    """A power of a log-normal variable then costs one exponential."""
    for scale, other in itertools.permutations(_made_by("multiply", x) or [1.0, x]):
        if exponent := _made_by("exp", other):
            return np.log(scale) + exponent[0]
    if (ratio := _made_by("divide", x)) and (exponent := _made_by("exp", ratio[1])):
        return np.log(ratio[0]) - exponent[0]
    return graph.record("log", x)


def _power(graph: Graph, base: Value, exponent: Value) -> Value:
    if isinstance(exponent, Symbol) or exponent != int(exponent):
        return np.exp(exponent * np.log(base))
    product: Value = 1.0
    for _ in range(abs(int(exponent))):
        product = product * base
    return product if exponent >= 0 else 1 / product


_COMPOSITE: dict[str, Any] = {
    "add": _add,
    "subtract": _subtract,
    "multiply": _multiply,
    "divide": _divide,
    "power": _power,
    "log": _log,
    "square": lambda graph, x: x * x,
    "tanh": lambda graph, x: 1 - 2 / (1 + np.exp(2 * x)),
    "less": lambda graph, a, b: graph.record("greater", b, a),
    # A NaN in the first argument passes through.
    "maximum": lambda graph, a, b: np.where(b > a, b, a),
    "minimum": lambda graph, a, b: np.where(a > b, b, a),
    "frexp": lambda graph, x: (graph.record("mantissa", x), graph.record("exponent", x)),
}
_PRIMITIVE = ("negative", "absolute", "sqrt", "exp", "floor", "greater")
_CURE = (
    "A law may use + - * / ** < > and NumPy's sqrt, square, exp, log, tanh, abs, minimum, "
    "maximum and where."
)


def _operator(name: str, reflected: bool = False) -> Any:
    def method(self: "Symbol", *other: Value) -> Value:
        return self.apply(name, *((*other, self) if reflected else (self, *other)))

    return method


class Symbol:
    """A number that will be known only when the compiled code runs."""

    __slots__ = ("graph", "index")

    def __init__(self, graph: Graph, index: int) -> None:
        self.graph, self.index = graph, index

    def apply(self, name: str, *arguments: Value) -> Value:
        if name in _COMPOSITE:
            return _COMPOSITE[name](self.graph, *arguments)
        if name in _PRIMITIVE:
            return self.graph.record(name, *arguments)
        raise InputError(f"numpy.{name} cannot be compiled. {_CURE}")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *arguments: Value) -> Value:
        plain = (a if isinstance(a, Symbol) else float(a) for a in arguments)
        return self.apply(ufunc.__name__, *plain)

    def __array_function__(self, function: Any, types: Any, arguments: Any, keywords: Any) -> Value:
        if function is np.where:
            return self.graph.record("where", *arguments)
        return self.apply(function.__name__)

    def __bool__(self) -> bool:
        raise InputError(f"An `if` on a parameter or a state cannot be compiled. {_CURE}")

    def __float__(self) -> float:
        raise InputError(f"Functions of the `math` module cannot be compiled. {_CURE}")

    __add__, __radd__ = _operator("add"), _operator("add", True)
    __sub__, __rsub__ = _operator("subtract"), _operator("subtract", True)
    __mul__, __rmul__ = _operator("multiply"), _operator("multiply", True)
    __truediv__, __rtruediv__ = _operator("divide"), _operator("divide", True)
    __pow__, __rpow__ = _operator("power"), _operator("power", True)
    __gt__, __lt__ = _operator("greater"), _operator("less")
    __neg__, __abs__ = _operator("negative"), _operator("absolute")
