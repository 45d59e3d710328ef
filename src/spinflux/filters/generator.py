"""Draw histories from the model that a filter assumes."""

import numpy as np

from spinflux.arrays import Matrix, Value
from spinflux.filters.belief import SPIN, cholesky, dot
from spinflux.filters.tracing import TracedFilter
from spinflux.models.terms.switching import switches


class TracedGenerator(TracedFilter):
    """A row's record is given normal deviates, and takes the state in their place."""

    is_compiled = False

    def _noise(self, covariance: Matrix) -> list[Value]:
        deviates = [self.load("record", i) for i in range(len(covariance))]
        return [dot(row, deviates) for row in cholesky(covariance)]

    def _trace_row(self) -> None:
        with self._filter("row") as kalman:
            step, row = self._load_pair("memory", self._matrices), self._load_row()
            earlier, self.kept = self._load_belief().mean, kalman.kept
            state = [dot(f, earlier, x) for f, x in zip(step[0], self._noise(step[1]), strict=True)]
            spin = state[SPIN] + kalman.left_out(state, row, step)
            spin = spin + (self.load("record", "shift") if switches(self._names) else 0.0)
            state[SPIN] = np.minimum(np.maximum(spin, -0.9), 9.0)
            anew = [row["first_spin"], *self._noise(kalman.stationary)[1:]]
            for i, (fresh, carried) in enumerate(zip(anew, state, strict=False)):
                self.store(
                    "state", ("mean", 0, i), kept := np.where(row["restart"] > 0, fresh, carried)
                )
                self.store("record", i, kept)

    def _trace_rest(self) -> None:
        pass
