"""The flux of the mean state as a parameter, in place of the sample's mean."""

from collections.abc import Collection, Iterator

from spinflux.inference.priors import Written
from spinflux.models.parts import Files, Parameter, Setting
from spinflux.models.scales import between, flux_reference
from spinflux.models.terms.base import Term
from spinflux.quantities import FLUX_UNIT, Quantity

FLUX_MEAN = Quantity("flux_mean", r"\bar{F}", FLUX_UNIT, "flux in the mean state")


def _prior(setting: Setting) -> Written:
    flux = flux_reference(setting.data)
    return between(flux / 1000, flux * 30) if setting.lognormal else between(flux / 5, flux * 5)


def _by_default(setting: Setting, given: Collection[str]) -> bool:
    return bool(setting.data.has_flux.any()) and setting.flow.fits_flux_mean(setting, given)


class FluxMean(Term):
    def parameters(self, files: Files) -> Iterator[Parameter]:
        yield Parameter(FLUX_MEAN, _prior, fitted_by_default=_by_default, nuisance=True)
