"""A correlation between the errors of a period and a flux on the same row."""

from collections.abc import Iterator

from spinflux.arrays import Value, Values
from spinflux.models.parts import Files, Parameter
from spinflux.models.terms.base import Term
from spinflux.quantities import Quantity

RHO = Quantity("rho_pl", r"\rho_{PL}", "", "correlation of the measurement errors", "correlation")


class ErrorCorrelation(Term):
    def parameters(self, files: Files) -> Iterator[Parameter]:
        yield Parameter(RHO, lambda _: {"uniform": [-0.95, 0.95]})

    def correlation(self, values: Values) -> Value | None:
        return values.get(RHO.name)
