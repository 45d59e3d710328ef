"""A folder holds one analysis, whole. Files of any other kind in it are left alone."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from spinflux.errors import InputError
from spinflux.files import exclusive
from spinflux.fitting.storage import stored_model
from spinflux.reports.ephemeris import ephemeris_files
from spinflux.reports.fit_folder import ALWAYS, FIGURES, OCCASIONAL
from spinflux.reports.source_folder import discard_field

SCRATCH, LOCK = ".unfinished", ".lock"
_PLOTS = [f"{name}.{kind}" for name in (*FIGURES, "intervals") for kind in ("pdf", "png")]
_OF_FIT = (*ALWAYS, *OCCASIONAL, *_PLOTS)
_OF_SOURCE = ("observations.nc", "models.csv", "suspects.csv")


def _is_in_its_place(file: Path, folder: Path) -> bool:
    """A fit in a folder that is not named after its model is a copy, or another analysis's."""
    top = folder / file.relative_to(folder).parts[0]
    if top == file:
        return True
    if (model := stored_model(file)) is None or (top / "suspects.csv").exists():
        return False
    return re.sub(r"\W", "_", model) == re.sub(r"\W", "_", top.name)


def fit_files(folder: Path) -> list[Path]:
    places = ("fit.nc", "*/fit.nc", "*/interval-*/fit.nc")
    files = (file for place in places for file in sorted(folder.glob(place)))
    return [file for file in files if _is_in_its_place(file, folder)]


def _clear(folder: Path) -> None:
    """Remove the analysis that is there, if one is, with its verdict first."""
    discard_field(folder)  # which would pass for the new analysis's, whatever wrote it
    if not (fits := fit_files(folder)):
        return
    places = {p for fit in fits for p in fit.parents if folder in p.parents or p == fit.parent}
    for file in (
        *(place / name for place in places for name in _OF_FIT),
        *ephemeris_files(folder),
        *(folder / name for name in _OF_SOURCE),
    ):
        file.unlink(missing_ok=True)
    _prune(sorted(places - {folder}, reverse=True))


def _prune(folders: list[Path]) -> None:
    for folder in folders:
        with suppress(OSError):  # it holds something else too
            folder.rmdir()


@contextmanager
def claimed(folder: Path) -> Iterator[Path]:
    """Yield a place in which to build the new analysis, while no other process can."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder}: could not be written ({error.strerror}). Give another folder."
        ) from error
    with exclusive(folder / LOCK, wait=False) as is_free:
        if not is_free:
            raise InputError(f"{folder}: another analysis is being written here. Give another.")
        for file in (folder / SCRATCH).rglob("[!.]*"):  # all but the checkpoints
            if file.is_file():
                file.unlink()
        yield folder / SCRATCH


def replace_with(folder: Path, scratch: Path) -> None:
    """The verdict goes first and comes last, so that it never stands beside other fits."""
    _clear(folder)
    files = [file for file in scratch.rglob("[!.]*") if file.is_file()]
    for file in sorted(files, key=lambda file: file == scratch / "verdict.txt"):
        (target := folder / file.relative_to(scratch)).parent.mkdir(parents=True, exist_ok=True)
        file.replace(target)
    _prune([*sorted(scratch.rglob("*"), reverse=True), scratch])
