"""Work in progress, kept so that an interrupted job can go on from it."""

import hashlib
import pickle
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from spinflux.files import atomic


@dataclass(frozen=True)
class Checkpoint:
    """A file that counts only if it is whole and its fingerprint is this job's own."""

    path: Path | None
    fingerprint: str = ""

    def _seal(self, content: bytes) -> bytes:
        return hashlib.sha256(self.fingerprint.encode() + content).digest()

    def save(self, state: Any) -> None:
        if self.path is not None:
            content = pickle.dumps(state)
            with atomic(self.path) as scratch:
                scratch.write_bytes(self._seal(content) + content)

    def load(self) -> Any:
        if self.path is None or not self.path.is_file():
            return None
        stored = self.path.read_bytes()
        seal, content = stored[:32], stored[32:]
        return pickle.loads(content) if seal == self._seal(content) else None

    def remove(self) -> None:
        if self.path is not None:
            self.path.unlink(missing_ok=True)


def fingerprint(*inputs: Any) -> str:
    return hashlib.sha256(pickle.dumps(inputs)).hexdigest()
