"""A particle filter for any model, with none of the Kalman filters' approximations.

Measurements are far more precise than a step is predictable, so each particle is made to hit them
(Chorin & Tu 2009). Its normal deviates are drawn at random but for one direction a measurement;
along those, Newton's method solves the measurement equations, and the weight pays for it.
"""

import numpy as np
from peers import van_loan
from scipy.linalg import solve_continuous_lyapunov

import spinflux
from spinflux.models import get_model
from spinflux.models.pulsar import Pulsar

NUDGE = 1e-4


def _root(covariance):
    scale = np.sqrt(covariance.diagonal())
    values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    return scale[:, None] * vectors * np.sqrt(np.maximum(values, 0))


def particle_log_likelihood(data, model, p, lognormal=False, count=300, substeps=8, seed=0):
    """For luminosities with no windows, whose first row has a period."""
    rng, model = np.random.default_rng(seed), get_model(model)
    pulsar = Pulsar.of(model, p, spinflux.Star(), 2 * np.pi / data.period[0], lognormal)
    drift, diffusion = (np.array(matrix, dtype=float) for matrix in pulsar.drivers)
    size, stationary = len(drift), solve_continuous_lyapunov(drift * 1e6, -diffusion * 1e6)
    state = np.zeros((1 + size, count))
    state[0] = data.period_err[0] / data.period[0] * rng.standard_normal(count)
    total = 0.0
    for n, gap in enumerate(np.diff(data.time, prepend=data.time[0])):
        step, steps = gap / substeps, substeps if n else 1
        transition, noise = van_loan(drift, diffusion, step) if n else (0 * drift, stationary)
        root, seen = _root(noise), np.array([n > 0 and data.has_period[n], data.has_flux[n]])

        def moved(
            start, z, n=n, step=step, steps=steps, transition=transition, root=root, seen=seen
        ):
            """The state at the end, and the misses of the measurements in units of their errors."""
            spin, x = start[0], start[1:]
            rate = pulsar.spin_up(spin, x)
            for k in range(steps):
                x = transition @ x + root @ z[k * size : (k + 1) * size]
                earlier, rate = rate, pulsar.spin_up(spin + step * rate, x)
                spin = spin + step * (earlier + rate) / 2
            period, flux = data.period[0] / (1 + spin), pulsar.flux(spin, x)
            misses = [
                (period - data.period[n]) / data.period_err[n],
                (flux - data.flux[n]) / data.flux_err[n],
            ]
            return np.vstack([spin, x]), (np.array(misses) + z[-2:])[seen]

        width = steps * size + 2
        probes = np.column_stack([np.zeros(width), NUDGE * np.eye(width)])
        misses = moved(state.mean(axis=1, keepdims=True) + np.zeros(width + 1), probes)[1]
        basis = np.linalg.qr((misses[:, 1:] - misses[:, :1]).T)[0]
        free = rng.standard_normal((width, count))
        free, along = free - basis @ (basis.T @ free), np.zeros((basis.shape[1], count))
        for _ in range(30):
            end, miss = moved(state, z := free + basis @ along)
            slopes = (
                np.array([moved(state, z + NUDGE * b[:, None])[1] - miss for b in basis.T]).T
                / NUDGE
            )
            change = np.linalg.solve(slopes, miss.T[..., None])[..., 0].T
            if np.abs(change).max() < 1e-4:
                break
            along -= np.clip(change, -1.5, 1.5)
        weight = np.exp(-0.5 * (along**2).sum(axis=0)) / np.abs(np.linalg.det(slopes))
        weight = np.where(np.abs(change).max(axis=0) < 1e-2, weight, 0.0)
        errors = np.array([data.period_err[n], data.flux_err[n]])[seen]
        total += np.log(weight.mean() / np.prod(np.sqrt(2 * np.pi) * errors))
        places = (rng.random() + np.arange(count)) / count * weight.sum()
        state = end[:, np.searchsorted(np.cumsum(weight), places).clip(max=count - 1)]
    return total
