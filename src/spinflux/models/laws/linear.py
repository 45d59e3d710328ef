"""The magnetocentrifugal torque, for a filter that linearizes it about equilibrium."""

from spinflux.models.laws.disequilibrium import law
from spinflux.models.model import Model

MODEL = Model("linear", law, efficiency_scale="eta0", linearized=True)
