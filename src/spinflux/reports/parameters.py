"""A fit's numbers, as rows and as LaTeX."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from spinflux.observations import SERIES
from spinflux.reports.markup import as_latex, latex_estimate, latex_number, latex_text, latex_unit
from spinflux.star import DAY, KILOPARSEC, SOLAR_MASS

Row = dict[str, Any]
QUANTILE_COLUMNS = ("q05", "q16", "median", "q84", "q95")
UNITS_OF_PAPERS = {"cm": ("km", 1e5), "g": (r"$M_\odot$", SOLAR_MASS), "G": ("$10^{12}$ G", 1e12)}


def name_of(result: Any) -> str:
    interval = f", interval {result.attrs['interval']}" if "interval" in result.attrs else ""
    return f"{result.attrs['name']}, {result.attrs['model']} model{interval}"


def free_names(result: Any) -> list[str]:
    summary = result.summary
    return summary.parameter.values[summary.role.isin(["free", "unconstrained"]).values].tolist()


def _needs(name: str, attributes: Any) -> set[str]:
    """What a derived value depends on."""
    if "depends_on" in attributes:
        return set(attributes["depends_on"].split())
    # A result of the first release does not say, and these were its rules.
    kind, _, driver = name.partition("_")
    if kind in ("tau", "rms") and driver != "omega":
        return {f"gamma_{driver}"} | ({f"sigma_{driver}"} if kind == "rms" else set())
    return (
        set()
        if name in ("t_drift", "beta3", "r_m0")
        else {"gamma_omega", "eta0", "q_mean", "s_mean"}
    )


def _statuses(result: Any) -> dict[str, str]:
    """Each value's role, with a derived one marked if it follows from an unconstrained one."""
    summary = result.summary
    roles = dict(zip(summary.parameter.values.tolist(), summary.role.values.tolist(), strict=True))
    vague = {name for name, role in roles.items() if role == "unconstrained"}
    vague |= {series for series in SERIES if result.observed_data[series].isnull().all()}
    unseen = {name for name, role in roles.items() if role == "not_fitted"}
    for name in [name for name, role in roles.items() if role == "derived"]:
        draws = result.posterior[name]
        if (needs := _needs(name, draws.attrs)) & unseen:
            roles[name] = "not_fitted"
        elif needs and np.ptp(draws.values) == 0:
            roles[name] = "fixed"
        elif needs & vague:
            roles[name] = "unconstrained"
    return roles


def parameter_rows(result: Any, names: Sequence[str] | None = None) -> Iterator[Row]:
    """A row for each value in each mode. No median is taken across modes."""
    summary, statuses = result.summary, _statuses(result)
    for mode, mass in zip(summary["mode"].values, summary.mode_mass.values.tolist(), strict=True):
        table = summary.mode_quantiles.sel(mode=mode).values.tolist()
        for (name, status), quantiles in zip(statuses.items(), table, strict=True):
            if names is not None and name not in names:
                continue
            attributes = result.posterior[name].attrs
            yield {
                "parameter": name,
                "unit": attributes["units"],
                "mode": mode,
                "mode_mass": mass,
                **dict(zip(QUANTILE_COLUMNS, quantiles, strict=True)),
                "status": status,
                "meaning": attributes["long_name"],
            }


def _latex_cell(row: Row) -> str:
    if row["status"] in ("unconstrained", "not_fitted"):
        return row["status"].replace("_", " ")
    if row["status"] == "derived" and row["q16"] == row["q84"]:  # set by the data alone
        return f"${latex_number(row['median'], 4)}$"
    return latex_estimate(row["q16"], row["median"], row["q84"])


def _unit_of_papers(row: Row) -> tuple[str, float]:
    """In LaTeX, and its size in the row's own unit."""
    if row["unit"] == "s" and row["parameter"].startswith(("tau_", "t_")):
        return "d", DAY
    if row["parameter"] == "distance":
        return "kpc", KILOPARSEC
    return UNITS_OF_PAPERS.get(row["unit"], (latex_unit(row["unit"]), 1.0))


def parameter_latex(result: Any, remarks: str = "", names: Sequence[str] | None = None) -> str:
    cells: dict[str, list[str]] = {}
    for row in parameter_rows(result, names):
        symbol = result.posterior[row["parameter"]].attrs["symbol"]
        unit, size = _unit_of_papers(row)
        row |= {level: row[level] / size for level in QUANTILE_COLUMNS}
        start = [f"${symbol}$", unit]
        cells.setdefault(row["parameter"], start).append(_latex_cell(row))
    masses = result.summary.mode_mass.values
    heads = [rf"Mode {k + 1} ({100 * mass:.0f}\%)" for k, mass in enumerate(masses)]
    header = [latex_text(result.attrs["name"]), "Unit", *(heads if len(heads) > 1 else ["Value"])]
    comments = ["Medians and 68% intervals.", *remarks.splitlines()]
    return as_latex(header, cells.values(), filter(None, comments))


def raised(result: Any) -> str:
    warnings = result.diagnostics.warning
    return " ".join(warnings.check.values[warnings.values != ""].tolist())


def model_rows(results: Sequence[Any]) -> Iterator[Row]:
    """Evidences, and Bayes factors against the best model of the same interval."""
    for result in results:
        interval, own = result.attrs.get("interval", ""), result.summary
        same = (other.summary for other in results if other.attrs.get("interval", "") == interval)
        best = max(same, key=lambda summary: float(summary.log_evidence))
        errors = float(own.log_evidence_err), float(best.log_evidence_err)
        yield {
            "model": result.attrs["model"],
            "interval": interval,
            "log_evidence": round(float(own.log_evidence), 3),
            "log_evidence_err": round(errors[0], 3),
            "ln_bayes_factor": round(float(own.log_evidence - best.log_evidence), 3),
            "ln_bayes_factor_err": 0.0 if own is best else round(math.hypot(*errors), 3),
            "converged": bool(own.converged),
            "warnings": raised(result),
        }
