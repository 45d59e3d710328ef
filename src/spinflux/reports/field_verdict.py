"""A source's field in words."""

from collections.abc import Iterator, Sequence

import numpy as np

from spinflux.fitting.wording import with_advice
from spinflux.models.terms.calibration import FACTOR, is_left_wide
from spinflux.reports.constraint import LOWER_LIMIT, MEASURED, UPPER_LIMIT
from spinflux.reports.field import CAUSES, INTERVAL, LEAST_SHARE
from spinflux.reports.law_fit import LawFit
from spinflux.reports.parameters import Row
from spinflux.reports.predictions import prediction_warnings
from spinflux.reports.reconciliation import REACH
from spinflux.reports.reversals import switching_in_words
from spinflux.reports.verdict import (
    among_data_warnings,
    closing_notes,
    doubts,
    field_in_words,
    interval,
    worded,
)

WORDS = {
    "data": "the data",
    "branch": "the branch",
    "law": "the choice of law",
    "luminosity_factor": "the luminosity's scale",
    "eta": "the efficiency",
    "inertia": "the moment of inertia",
    "allowances": "the allowances for the law's error",
}
# While one of these is raised, even a limit may be wrong.
FIRST_TO_MEND = ("unexamined", "not_converged", "few_samples", "periodic", "strained")


def _of(row: Row, prefix: str, unit: str, digits: int = 2) -> str:
    low, median, high = (row[f"{prefix}_{level}"] for level in INTERVAL)
    return interval(low, median, high, unit, digits)


def _field(row: Row) -> str:
    return field_in_words(row["constraint"], *(row[f"b_{level}"] for level in INTERVAL))


def has_distance(law: LawFit) -> bool:
    """Whether the luminosity's scale is known, and not just left wide."""
    return FACTOR.name not in law.priors or not is_left_wide(FACTOR.name, law.priors[FACTOR.name])


def answer(laws: Sequence[LawFit], combined: Row) -> str:
    over = f"{len(laws)} torque laws" if laws[1:] else laws[0].name
    return f"{laws[0].result.attrs['name']}: {_field(combined)}, from {over}"


def _reconciled(law: LawFit, combined: Row) -> str:
    if not has_distance(law):
        return ""
    distance, ratio = (
        combined[f"{n}_for_line_median"] for n in ("distance_kpc", "luminosity_ratio")
    )
    if np.isfinite(distance):
        return f" A refit at a distance of {distance:.2g} kpc would have it as its median."
    if np.isfinite(ratio):
        return f" A refit with {ratio:.2g} times the luminosity would have it as its median."
    name = "distance" if "distance" in law.priors else FACTOR.name
    what = "distance" if name == "distance" else "luminosity"
    return f" No {what} within a factor of {REACH[name]:g} of this one would make it our median."


def _line(law: LawFit, combined: Row) -> str:
    line, kind = combined["b_line"], combined["constraint"]
    opening = f"The cyclotron line gives {line:.2g} G"
    if kind in (UPPER_LIMIT, LOWER_LIMIT):
        agrees = line <= combined["b_q95"] if kind == UPPER_LIMIT else line >= combined["b_q05"]
        return f"{opening}, which {'agrees' if agrees else 'conflicts'} with that limit."
    where = "inside" if combined["b_q05"] <= line <= combined["b_q95"] else "outside"
    if kind != MEASURED:
        return f"{opening}, {where} that interval."
    away = f"ours is {combined['dex_above_line']:+.2f} dex from it"
    return f"{opening}, {where} that interval; {away}.{_reconciled(law, combined)}"


def _reversal(law: LawFit, combined: Row) -> str:
    seen, reversal = (
        law.result.diagnostics.fitted.sel(series="flux"),
        combined["flux_reversal_median"],
    )
    side = "fainter" if reversal < seen.min() else "brighter" if reversal > seen.max() else ""
    where = side and f", {side} than the source ever is here, so that is the laws' guess"
    if has_distance(law):
        return f"The torque changes sign at {_of(combined, 'l_reversal', 'erg/s')}{where}."
    return (
        "With no distance or no conversion, the data still measure the torque against the flux: "
        f"it changes sign at {_of(combined, 'flux_reversal', law.data.flux_unit)}{where}."
    )


def _what_would_measure(law: LawFit, combined: Row) -> str:
    """The observation that would turn a limit into a measurement."""
    if combined["constraint"] == MEASURED or law.priors["mu"].is_fixed:
        return ""
    if not has_distance(law):
        return "Give `distance` and `conversion`. Without a luminosity the field stays loose."
    if combined["constraint"] == LOWER_LIMIT:
        return "Add timings of the star as it spins up, in a brighter state than these."
    if law.data.segments[1:]:
        return (
            "To measure the field, fit the whole history without `segments`, so that the "
            "spin-down between the outbursts counts."
        )
    below = combined["l_reversal_q95"]
    faint = f", which it does somewhere below {below:.1g} erg/s" if np.isfinite(below) else ""
    return (
        f"To measure the field, add timings of the star as it spins down{faint}. One at the start "
        "of its next outburst would do. So would the luminosity at which it switches off, as "
        "`propeller_luminosity`."
    )


def _by_law(rows: Sequence[Row]) -> Iterator[str]:
    for row in rows:
        branches = [
            f"{row[f'{branch}_share']:.0%} {branch} branch"
            for branch in ("slow", "fast")
            if row[f"{branch}_share"] >= LEAST_SHARE
        ]
        field = _field(row).removeprefix("the polar field is ")
        yield f"  {row['model']}: {field}; {', '.join(branches)}; ln Z = {row['log_evidence']:.1f}."
    if rows[1:]:
        spread = np.ptp([row["log_evidence"] for row in rows])
        yield (
            f"Their ln Z differ by up to {spread:.1f}. Each has the same weight all the same: the "
            "evidence rewards the bend of a law's curve, which says little of where its disk ends."
        )


def _warnings(laws: Sequence[LawFit]) -> dict[str, tuple[str, str]]:
    """Each once, the gravest first, in the words of the first law that raises it."""
    by_law, found = {law.name: worded(law.result) for law in laws}, {}
    for check in dict.fromkeys(c for law in laws for c in law.result.diagnostics.check.values):
        if names := [name for name, failed in by_law.items() if check in failed]:
            finding, advice = by_law[names[0]][check]
            found[check] = f"({', '.join(names)}) " * (len(names) < len(laws)) + finding, advice
    return found


def _measurement(law: LawFit, combined: Row) -> Iterator[str]:
    if np.isfinite(combined["flux_reversal_median"]):
        yield _reversal(law, combined)
    shares = sorted(((combined[f"variance_{cause}"], cause) for cause in CAUSES), reverse=True)
    if causes := [f"{WORDS.get(c, c)} {share:.0%}" for share, c in shares if share >= 0.01]:
        yield f"The variance of log B comes from: {', '.join(causes)}."


def field_verdict(laws: Sequence[LawFit], rows: Sequence[Row]) -> str:
    *each, combined = rows
    first, warnings = laws[0], _warnings(laws)
    lines = [f"{answer(laws, combined)}{doubts([law.result for law in laws])}."]
    lines += [_line(first, combined)] if "b_line" in combined else []
    if combined["constraint"] == MEASURED or not has_distance(first):
        lines += _measurement(first, combined)
    if combined["constraint"] != MEASURED:
        lines.append(
            "The priors, and not the data, set the rest of the interval. Do not quote its median."
        )
    lines += switching_in_words(first.result)
    findings = among_data_warnings(first.result, [finding for finding, _ in warnings.values()])
    findings += prediction_warnings([law.result for law in laws])
    advice = [advised for check, (_, advised) in warnings.items() if check in FIRST_TO_MEND]
    advice += [_what_would_measure(first, combined), *(advised for _, advised in warnings.values())]
    lines += ["", f"By law, for a period of {first.data.mean_period:.4g} s:", *_by_law(each), ""]
    lines += with_advice(findings or ["The fits pass every check."], next(filter(None, advice), ""))
    return "\n".join(lines + closing_notes(first.result)) + "\n"
