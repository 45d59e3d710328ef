"""Write files so that a reader sees either the whole file or none."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from spinflux.errors import InputError

PathLike = str | os.PathLike[str]


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path, which replaces `path` once the block has written it."""
    target = Path(path)
    # Each file has one writer, so the next attempt overwrites what a killed one left.
    scratch = target.with_name(f".partial-{target.name}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(target)
    except (OSError, RuntimeError) as error:  # netCDF reports a full disk as a RuntimeError
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"{target}: could not be written ({reason}). The disk or your quota may be full, or "
            "the folder not writable. Mend that and run again; finished results are kept."
        ) from error
    finally:
        if scratch.exists():
            scratch.unlink()


def write_text(path: PathLike, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def checksum(content: bytes) -> str:
    return "sha256:" + hashlib.sha256(content).hexdigest()
