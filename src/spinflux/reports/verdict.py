"""What a fit says of itself: its answer in a sentence, then its warnings and notes."""

import json
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from spinflux import notes
from spinflux.fitting import wording
from spinflux.reports.constraint import LOWER_LIMIT, MEASURED, UPPER_LIMIT, constraint
from spinflux.reports.law_fit import LawFit, has_fixed_dipole
from spinflux.reports.parameters import name_of, parameter_rows, raised
from spinflux.reports.predictions import prediction_warnings
from spinflux.reports.reversals import switching_in_words

# The warnings that put the answer itself in doubt.
GRAVE = {
    "unexamined": "it could not be checked",
    "not_converged": "the sampler has not converged",
    "periodic": "an orbit seems to be left in the spin",
    "trend": "the star is not in equilibrium",
    "large_fluctuations": "the swings are too large for the model",
    "moment_wanders": "the model lets the field wander",
    "not_a_disk": "the torque does not follow the flux as a disk's would",
    "strays": "the torque strays far from the law",
    "long_period": "the period is above 100 s",
    "super_eddington": "the source exceeds the Eddington limit",
    "strained": "the torque does not match the luminosity",
}
GRAVE_NOTES = {
    notes.SLIP: "the config may hold a slip",
    notes.PULSED_FLUX: "its flux is pulsed flux",
    notes.NOT_BARYCENTRIC: "the spin seems to hold the Earth's motion",
    notes.ORBIT_LEFT_IN: "the orbit is left in the spin",
}
ANSWERS = {"b_surface": "the polar field", "alpha": "the exponent of the torque against the flux"}


def interval(low: float, median: float, high: float, unit: str, digits: int = 2) -> str:
    value = f"{median:.{digits}g} {unit}".strip()
    return value if low == high else f"{value} (90%: {low:.{digits}g} to {high:.{digits}g})"


def notes_of(result: Any, *kinds: str) -> list[notes.Note]:
    stored = (json.loads(result.attrs.get(key, "null")) for key in ("notes", "note_parts"))
    return [note for note in notes.stored_notes(*stored) if note.kind in kinds]


def among_data_warnings(result: Any, findings: Sequence[str]) -> list[str]:
    """A likely slip comes first, since it may be the cause of all else."""
    others = notes_of(result, *(kind for kind in notes.WARNINGS if kind != notes.SLIP))
    slips = [note.sentence for note in notes_of(result, notes.SLIP)]
    return [*slips, *findings, *(f"Data: {note.sentence}" for note in others)]


def closing_notes(result: Any) -> list[str]:
    remarks = notes_of(result, notes.REMARK, notes.ORBIT_CORRECTED)
    return ["", "Notes:", *remarks] if remarks else []


def doubts(results: Sequence[Any], only: Collection[str] = ()) -> str:
    """The end of a sentence, which is empty if nothing is gravely wrong."""
    checks = {check for result in results for check in raised(result).split()}
    reasons = [
        reason for check, reason in GRAVE.items() if check in checks and check in (only or GRAVE)
    ]
    reasons += [why for kind, why in GRAVE_NOTES.items() if notes_of(results[0], kind) and not only]
    listed = ", and ".join(filter(None, [", ".join(reasons[:-1]), *reasons[-1:]]))
    return f"; but doubt it, because {listed}" if reasons else ""


def worded(result: Any) -> dict[str, tuple[str, str]]:
    """The finding and the advice of each check that a fit fails, the gravest first."""
    checks = result.diagnostics
    if "cases" not in checks.attrs:  # an earlier release kept only the whole text
        return {name: (text, "") for name, text in checks.warning.to_series().items() if text}
    cases = json.loads(checks.attrs["cases"])
    return {name: (wording.finding(c), wording.advice(c)) for name, c in cases.items() if c}


def field_in_words(kind: str, low: float, median: float, high: float) -> str:
    if kind == MEASURED or low == high:
        return f"the polar field is {interval(low, median, high, 'G')}"
    if kind == UPPER_LIMIT:
        return f"the polar field is below {high:.2g} G (95%)"
    if kind == LOWER_LIMIT:
        return f"the polar field is above {low:.2g} G (95%)"
    return f"the polar field is not measured (90%: {low:.2g} to {high:.2g} G)"


def _betas(result: Any) -> str:
    """What the spin alone does measure of the paper's torque."""
    if "beta2" not in result.posterior or result.observed_data.period.isnull().all():
        return ""
    ends = result.summary.quantiles.sel(parameter=["beta1", "beta2"], level=[0.05, 0.5, 0.95])
    first, second = (interval(low, median, high, "s-1") for low, median, high in ends.values)
    return f" Over all modes, beta1 is {first} and beta2 is {second}{doubts([result])}."


def answer(result: Any) -> str:
    if has_fixed_dipole(result):
        law = LawFit(result)
        field = field_in_words(constraint([law]), *np.quantile(law.field, [0.05, 0.5, 0.95]))
        return f"{name_of(result)}: {field}{doubts([result])}."
    rows = [row for row in parameter_rows(result) if row["parameter"] in ANSWERS]
    if not rows or rows[0]["status"] == "unconstrained":
        what = ANSWERS[rows[0]["parameter"]] if rows else "the field"
        return f"{name_of(result)}: these data do not measure {what}.{_betas(result)}"
    row = rows[0]
    value = interval(row["q05"], row["median"], row["q95"], row["unit"], 2 if row["unit"] else 3)
    mode = f" in the mode that holds {row['mode_mass']:.0%}" if rows[1:] else ""
    return f"{name_of(result)}: {ANSWERS[row['parameter']]} is {value}{mode}{doubts([result])}."


def verdict(result: Any, with_notes: bool = True) -> str:
    summary, failed = result.summary, list(worded(result).values())
    findings = [finding for finding, _ in failed] or [wording.PASSED]
    remarks = json.loads(result.diagnostics.attrs.get("remarks", "[]"))
    findings += [wording.finding([remark]) for remark in remarks]
    findings = among_data_warnings(result, findings + prediction_warnings([result]))
    lines = [
        answer(result),
        f"ln Z = {float(summary.log_evidence):.2f} +/- {float(summary.log_evidence_err):.2f}, from "
        f"{float(summary.effective_samples):.0f} effective samples.",
        *switching_in_words(result),
        *notes_of(result, notes.ASSUMPTION),
        *wording.with_advice(findings, next(filter(None, (advice for _, advice in failed)), "")),
    ]
    return "\n".join(lines + closing_notes(result) * with_notes) + "\n"
