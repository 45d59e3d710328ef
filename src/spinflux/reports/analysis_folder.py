"""A folder holds one analysis, whole. Files of any other kind in it are left alone."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from spinflux.errors import InputError
from spinflux.files import exclusive
from spinflux.reports.fit_folder import ALWAYS, FIGURES, OCCASIONAL
from spinflux.reports.source_folder import OF_FIELD

SCRATCH, LOCK = ".unfinished", ".lock"
_PLOTS = [f"{name}.{kind}" for name in (*FIGURES, "intervals") for kind in ("pdf", "png")]
_OURS = (*ALWAYS, *OCCASIONAL, *OF_FIELD, *_PLOTS, "observations.nc", "suspects.csv", "models.csv")


def fit_files(folder: Path) -> list[Path]:
    places = ("fit.nc", "[!.]*/fit.nc", "[!.]*/interval-*/fit.nc")
    files = (file for place in places for file in sorted(folder.glob(place)))
    # A folder that has its own observations is another analysis.
    return [f for f in files if f.parent == folder or not (f.parent / "suspects.csv").exists()]


def _clear(folder: Path) -> None:
    """Remove the analysis that is there, from its verdict inwards."""
    inner = {
        parent for file in fit_files(folder) for parent in file.parents if folder in parent.parents
    }
    for place in (folder, *sorted(inner, reverse=True)):
        for file in (*(place / name for name in _OURS), *place.glob("ephemeris-*.par")):
            file.unlink(missing_ok=True)
    _prune(sorted(inner, reverse=True))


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
        _clear(folder / SCRATCH)  # which keeps the checkpoints
        yield folder / SCRATCH


def replace_with(folder: Path, scratch: Path) -> None:
    """The verdict goes first and comes last, so that it never stands beside other fits."""
    (folder / "verdict.txt").unlink(missing_ok=True)
    _clear(folder)
    files = [file for file in scratch.rglob("[!.]*") if file.is_file()]
    for file in sorted(files, key=lambda file: file == scratch / "verdict.txt"):
        (target := folder / file.relative_to(scratch)).parent.mkdir(parents=True, exist_ok=True)
        file.replace(target)
    _prune([*sorted(scratch.rglob("*"), reverse=True), scratch])
