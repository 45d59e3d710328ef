"""A particle filter for any model, with none of the Kalman filters' approximations.

Measurements are far more precise than a step is predictable, so each particle is made to hit them
(Chorin & Tu 2009). Its normal deviates are drawn at random but for one direction a measurement;
along those, Newton's method solves the measurement equations, and the weight pays for it.
"""

import numpy as np
from peers import van_loan
from scipy.linalg import solve_continuous_lyapunov

import spinflux
from spinflux.filters.likelihood import Likelihood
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


def history_log_likelihood(data, model, p, count=20_000, step=86400.0, seed=0):
    """The same for a fixed dipole with any allowances, over gaps, faint stretches and windows.

    The particles are paths of the drivers that the flux sees. Given one, the spin and the
    wandering are Gaussian, and each particle filters them exactly. Periods count as instants.
    """
    rng, likelihood = np.random.default_rng(seed), Likelihood(data, model)
    values = likelihood.filter_values(p)
    pulsar = Pulsar.of(likelihood.model, values, likelihood.star, likelihood.omega, True)
    drift, diffusion = (np.array(matrix, dtype=float) for matrix in pulsar.drivers)
    x = _root(solve_continuous_lyapunov(drift * 1e6, -diffusion * 1e6)) @ rng.standard_normal(
        (len(drift), count)
    )
    wander = np.arange(len(x))[:, None] == 1
    tau, wandering = p["tau_wander"] * 86400, p["rms_wander"] ** 2
    # The means of the spin and the wandering, their covariances, and the flux summed over time.
    spin, w, ss, sw, ww, fluence = np.zeros((6, count))
    ww, total, is_timed = ww + wandering, 0.0, False
    start = np.where(np.isnan(data.column("start")), data.time, data.column("start"))
    stop = np.where(np.isnan(data.column("stop")), data.time, data.column("stop"))
    events = [(t, 0, k) for k, t in enumerate(stop) if data.has_flux[k]]
    events += [(t, 1, k) for k, t in enumerate(start) if data.has_flux[k] and t < stop[k]]
    events += [(t, 2, k) for k, t in enumerate(data.time) if data.has_period[k]]
    now = min(events)[0]
    for time, kind, k in sorted(events):
        steps = int(np.ceil((time - now) / step))
        if steps:
            dt = (time - now) / steps
            transition, noise = van_loan(drift, diffusion, dt)
            kept, of_sum, shared, fresh = _integrated(tau, wandering, dt)
            root, reach = _root(noise), tau * (1 - kept)
        for _ in range(steps):
            earlier, x = x, transition @ x + root @ rng.standard_normal(x.shape)
            middle = (earlier + x) / 2
            plain = pulsar.spin_up(spin, np.where(wander, 0.0, middle))
            gain = pulsar.spin_up(spin, np.where(wander, 1.0, middle)) - plain
            spin, w = spin + dt * plain + gain * reach * w, kept * w
            ss = ss + gain * (2 * reach * sw + gain * (reach**2 * ww + of_sum))
            ss = ss + pulsar.spin_diffusion * dt
            sw, ww = kept * (sw + gain * reach * ww) + gain * shared, kept**2 * ww + fresh
            fluence = fluence + dt * pulsar.flux(spin, middle)
        now = time
        if kind == 1:
            fluence = np.zeros(count)
            continue
        if kind == 0:
            flux = fluence / (stop[k] - start[k]) if stop[k] > start[k] else pulsar.flux(spin, x)
            miss, variance = data.flux[k] - flux, (data.flux_err[k] * p["flux_err_scale"]) ** 2
        else:
            per_period = data.mean_period / data.period[k] ** 2
            miss = data.mean_period / data.period[k] - 1 - spin
            error = (data.period_err[k] ** 2 + p["period_err_floor"] ** 2) * per_period**2
            if not is_timed:
                spin, ss, sw, is_timed = spin + miss, 0 * ss + error, 0 * sw, True
                continue
            variance, total = ss + error, total + np.log(per_period)
            spin, w = spin + ss * miss / variance, w + sw * miss / variance
            ss, sw, ww = ss * error / variance, sw * error / variance, ww - sw * sw / variance
        log_weight = -0.5 * (miss**2 / variance + np.log(2 * np.pi * variance))
        weight = np.exp(log_weight - log_weight.max())
        total += log_weight.max() + np.log(weight.mean())
        places = (rng.random() + np.arange(count)) / count * weight.sum()
        chosen = np.searchsorted(np.cumsum(weight), places).clip(max=count - 1)
        x = x[:, chosen]
        spin, w, ss, sw, ww, fluence = (v[chosen] for v in (spin, w, ss, sw, ww, fluence))
    return total


def _integrated(tau, variance, dt):
    """A mean-reverting variable's decay, and the new covariances of its integral and itself."""
    kept = np.exp(-dt / tau)
    of_sum = variance * tau**2 * (2 * dt / tau - 3 + 4 * kept - kept**2)
    return kept, max(of_sum, 0.0), variance * tau * (1 - kept) ** 2, variance * (1 - kept**2)
