"""The field that fixed-dipole laws give: by law and branch, combined, and against a line.

The combination gives each law the same weight, whatever its evidence. All four are wrong, and the
evidence mostly rewards the bend that a law happens to share with the data. That says little of
where its disk ends, which is what sets the field.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from spinflux.arrays import Array
from spinflux.models.flows.allowances import ALLOWANCES
from spinflux.reports import reconciliation
from spinflux.reports.constraint import MEASURED, constraint
from spinflux.reports.law_fit import LawFit
from spinflux.reports.parameters import Row, raised
from spinflux.star import KILOPARSEC, LIGHT_SPEED, G

KEV_AT_1E12_GAUSS = 11.57
LEVELS = {"q05": 0.05, "q16": 0.16, "median": 0.5, "q84": 0.84, "q95": 0.95}
INTERVAL = ("q05", "median", "q95")
_SINGLE = ("distance", "conversion", "luminosity_factor", "eta", "mass", "radius", "inertia", "xi")
ASSUMED = {name: [name] for name in _SINGLE}
ASSUMED["allowances"] = [one.quantity.name for one in ALLOWANCES]
CAUSES = ("data", "branch", "law", *ASSUMED)
COMBINED = "combined"
LEAST_SHARE = 0.01  # of a branch that is worth an interval


@functools.lru_cache(maxsize=16)
def _variances(law: LawFit) -> dict[str, float]:
    """Of ln B, by cause. Within a branch, each assumption gets its Shapley share."""
    logs, found = np.log(law.field), dict.fromkeys(CAUSES, 0.0)
    free = {name for name, prior in law.priors.items() if not prior.is_fixed}
    for rows in (rows for rows in (law.is_slow, ~law.is_slow) if rows.any()):
        found["branch"] += rows.mean() * (logs[rows].mean() - logs.mean()) ** 2
        causes = {
            cause: np.log([law.draws[name][rows] for name in names if name in free])
            for cause, names in ASSUMED.items()
            if free & {*names}
        }
        for cause, variance in _shapley(logs[rows], causes).items():
            found[cause] += rows.mean() * variance
    return found


def _shapley(values: Array, causes: Mapping[str, Array]) -> dict[str, float]:
    """What each cause explains in a linear fit, averaged over the orders of adding them."""
    count, owners = len(causes), [k for k, rows in enumerate(causes.values()) for _ in rows]
    if len(values) <= 10 * len(owners) or count == 0:
        return {"data": float(values.var())}
    cov = np.cov(np.vstack([*causes.values(), values]), bias=True)
    explained: dict[tuple[int, ...], float] = {(): 0.0}
    for size in range(1, count + 1):
        for some in itertools.combinations(range(count), size):
            at = [row for row, owner in enumerate(owners) if owner in some]
            explained[some] = cov[-1, at] @ np.linalg.lstsq(cov[np.ix_(at, at)], cov[at, -1])[0]
    shares = {
        name: sum(
            (explained[some] - explained[tuple(j for j in some if j != k)])
            / (count * math.comb(count - 1, len(some) - 1))
            for some in explained
            if k in some
        )
        for k, name in enumerate(causes)
    }
    return shares | {"data": float(cov[-1, -1] - sum(shares.values()))}


def line_field(energy: float, law: LawFit) -> float:
    """The polar field of a cyclotron line in keV, for the mass and radius that a fit expects."""
    usual = vars(law.star) | {name: prior.quantile(0.5) for name, prior in law.priors.items()}
    mass, radius = usual["mass"], usual["radius"]
    return energy / KEV_AT_1E12_GAUSS * 1e12 / np.sqrt(1 - 2 * G * mass / (radius * LIGHT_SPEED**2))


def _quantiles(prefix: str, values: Array, levels: Sequence[str] = INTERVAL) -> Row:
    """Blank where most draws have no such value."""
    known = values[np.isfinite(values)]
    enough = 2 * len(known) > len(values)
    return {f"{prefix}_{k}": np.quantile(known, LEVELS[k]) if enough else np.nan for k in levels}


def _for_line(laws: Sequence[LawFit], line: float, is_measured: bool) -> Row:
    """A limit follows its prior, and has no value that could be made to agree."""
    xi = ratio = np.full(len(INTERVAL), np.nan)
    if is_measured:
        xi, ratio = reconciliation.xis(laws, line), reconciliation.luminosity_ratios(laws, line)
    distance = laws[0].priors["distance"].a if "distance" in laws[0].priors else np.nan
    found = {
        "xi": xi,
        "distance_kpc": distance * ratio**0.5 / KILOPARSEC,
        "luminosity_ratio": ratio,
    }
    return {
        f"{name}_for_line_{level}": value
        for name, values in found.items()
        for level, value in zip(INTERVAL, values.tolist(), strict=True)
    }


def _row(name: str, laws: Sequence[LawFit], line: float | None) -> Row:
    def pooled(of: Any) -> Any:
        return np.concatenate([of(law) for law in laws])

    def drawn(key: str) -> Array:
        return pooled(lambda law: law.draws.get(key, law.field * np.nan))

    field, slow = drawn("b_surface"), pooled(lambda law: law.is_slow)
    row: Row = {"model": name} | _quantiles("b", field, list(LEVELS))
    row |= _quantiles("mu", drawn("mu")) | {"constraint": constraint(laws)}
    for branch, own in (("slow", slow), ("fast", ~slow)):
        row[f"{branch}_share"] = own.mean()
        row |= _quantiles(f"{branch}_b", field[own] if own.mean() >= LEAST_SHARE else field[:0])
    row |= _quantiles("l_reversal", drawn("l_reversal"))
    row |= _quantiles("flux_reversal", drawn("flux_reversal"))
    by_law = [_variances(law) for law in laws]
    variances = {cause: np.mean([own[cause] for own in by_law]) for cause in CAUSES}
    variances["law"] = np.var([np.log(law.field).mean() for law in laws])
    total = sum(variances.values()) or np.nan
    row |= {f"variance_{cause}": round(value / total, 3) for cause, value in variances.items()}
    if line is not None:
        row |= {"b_line": line, "dex_above_line": np.log10(row["b_median"] / line)}
        row |= _for_line(laws, line, row["constraint"] == MEASURED)
    warnings = dict.fromkeys(word for law in laws for word in raised(law.result).split())
    return row | {
        "log_evidence": np.nan
        if name == COMBINED
        else round(float(laws[0].result.summary.log_evidence), 2),
        "converged": all(bool(law.result.summary.converged) for law in laws),
        "warnings": " ".join(warnings),
    }


def field_rows(laws: Sequence[LawFit], energy: float | None) -> Iterator[Row]:
    """A row for each law, and last the combined one."""
    line = None if energy is None else line_field(energy, laws[0])
    yield from (_row(law.name, [law], line) for law in laws)
    yield _row(COMBINED, laws, line)
