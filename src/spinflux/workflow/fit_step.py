"""One fit of a measured source. The rule, `spinflux fit` and `analyse` all make it here."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from spinflux.fitting.fit import Progress, run_fit
from spinflux.fitting.settings import FitSettings
from spinflux.fitting.storage import save
from spinflux.observations import Observations
from spinflux.reading.sources.selection import interval
from spinflux.workflow.plain import typed


def interval_of(data: Observations, reading: Mapping[str, Any], part: str) -> Observations:
    number = _number(part)
    return interval(data, reading["split_at"], number) if number else data


def _number(part: str) -> int:
    return int(part.partition("/interval-")[2] or 0)


def fit_part(
    data: Observations,
    reading: Mapping[str, Any],
    settings: Mapping[str, Any],
    part: str,
    threads: int,
    folder: Path | None = None,
    progress: Progress | None = None,
) -> Any:
    """With a `folder`, the result is stored there, and an interrupted fit goes on."""

    def deliver(result: Any) -> None:
        result.attrs |= {"interval": _number(part)} if _number(part) else {}
        result.attrs["config"] = json.dumps({**reading, **settings})
        if folder:
            save(result, folder / "fit.nc")

    own, checkpoint = interval_of(data, reading, part), folder and folder / ".checkpoint"
    return run_fit(own, typed(FitSettings, settings), threads, checkpoint, progress, deliver)
