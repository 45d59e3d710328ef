"""Which code made a result."""

import functools
import hashlib
import platform
import re
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from spinflux import __version__

PACKAGE = Path(__file__).parent
LIBRARIES = ("numpy", "scipy", "numba", "dynesty", "sdeint", "xarray", "netCDF4", "astropy")
_IMPORT = re.compile(r"^\s*from spinflux([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@functools.cache
def versions() -> dict[str, str]:
    own = {"spinflux": __version__, "python": platform.python_version()}
    return own | {name: metadata.version(name) for name in LIBRARIES}


def _imported_by(file: Path) -> Iterator[Path]:
    for module, names in _IMPORT.findall(file.read_text("utf-8")):
        parts = module.split(".")[1:]
        folder = PACKAGE.joinpath(*parts)
        candidates = [PACKAGE.joinpath(*parts[:n], "__init__.py") for n in range(len(parts) + 1)]
        candidates += [folder / f"{name}.py" for name in re.findall(r"\w+", names)]
        candidates.append(folder.with_suffix(".py"))
        # A law may be imported by the path that a release gave it, without its folder.
        candidates += [file.parent / "laws" / file.name for file in candidates]
        yield from filter(Path.is_file, candidates)


@functools.cache
def code_digest(*entries: Path) -> str:
    """A checksum of these files and of every module of the package that they import."""
    found, waiting = set(), list(entries)
    while waiting:
        if (file := waiting.pop().resolve()) not in found:
            found.add(file)
            waiting.extend(_imported_by(file))
    # Sorted by content, so that it does not matter where the package is installed.
    return hashlib.sha256(b"".join(sorted(file.read_bytes() for file in found))).hexdigest()[:16]
