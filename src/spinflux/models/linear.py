"""The magnetocentrifugal torque, for a filter that linearizes it about equilibrium."""

from spinflux.models.base import Model
from spinflux.models.disequilibrium import law

MODEL = Model("linear", law, efficiency_scale="eta0", linearized=True)
