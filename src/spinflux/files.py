"""Write files so that a reader sees either the whole file or none."""

import fcntl
import hashlib
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from spinflux.errors import InputError

PathLike = str | os.PathLike[str]


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path, which replaces `path` once the block has written it."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{target}: this is a folder. Give the name of a file.")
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


@contextmanager
def exclusive(path: Path, wait: bool = True) -> Iterator[bool]:
    """Hold a lock that ends with its process. Yield False if another has it and we do not wait."""
    with ExitStack() as held:
        free = True
        try:
            file = held.enter_context(path.open("a"))
            fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        except BlockingIOError:
            free = False
        except OSError:
            pass  # some shared file systems have no locks
        yield free


def link_beside(folder: Path, name: str) -> None:
    """Let a folder also be reached under a name, if the file system can hold that name."""
    if "/" not in name:
        with suppress(OSError, ValueError):
            (folder.parent / name).symlink_to(folder.name)


def write_text(path: PathLike, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def checksum(content: bytes) -> str:
    return "sha256:" + hashlib.sha256(content).hexdigest()
