"""The workflow's own files, and how `spinflux init` lays them out."""

import shutil
from pathlib import Path

from spinflux.errors import InputError
from spinflux.provenance import PACKAGE

PARTS = ("Snakefile", "config", "envs", "profiles", "scripts", "workflow")
# A wheel carries them inside the package; a checkout has them at its top.
TEMPLATE = PACKAGE / "template" if (PACKAGE / "template").is_dir() else PACKAGE.parents[1]


def lay_out(folder: Path) -> None:
    if taken := [part for part in PARTS if (folder / part).exists()]:
        raise InputError(
            f"{folder}: already holds {', '.join(taken)}, and nothing is overwritten. "
            "Choose another folder."
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for part in PARTS:
            if (source := TEMPLATE / part).is_dir():
                shutil.copytree(source, folder / part, ignore=shutil.ignore_patterns("__pycache__"))
            else:
                shutil.copyfile(source, folder / part)
    except OSError as error:
        raise InputError(f"{folder}: could not be written ({error}). Choose another.") from error
