"""A step's result as it is kept in derived/: one file, which is checked whenever it is read."""

import hashlib
import io
import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import polars as pl

from valuefactor.pipeline.store.files import write_atomically
from valuefactor.pipeline.value.checks.inspection import Inspection


@dataclass(frozen=True)
class Kept:
    """Three parts, each on its line but for the last. They are decoded only when asked for."""

    _notices: bytes
    _inspection: bytes
    _rows: bytes

    @staticmethod
    def of(rows: pl.DataFrame | None, notices: list[str], inspection: Inspection) -> "Kept":
        content = io.BytesIO()
        if rows is not None:
            rows.rechunk().write_ipc(content, compression="lz4")
        return Kept(json.dumps(notices).encode(), inspection.to_json(), content.getvalue())

    @staticmethod
    def load(path: Path) -> "Kept | None":
        """None if the file is missing, damaged or another's."""
        try:
            seal, _, content = path.read_bytes().partition(b"\n")
        except OSError:
            return None
        return Kept(*content.split(b"\n", 2)) if seal == _seal(path, content) else None

    def save(self, path: Path) -> None:
        content = b"\n".join([self._notices, self._inspection, self._rows])
        # What a power cut leaves of it fails the check, and is computed again.
        write_atomically(path, _seal(path, content) + b"\n" + content, durable=False)

    @property
    def notices(self) -> list[str]:
        return list(json.loads(self._notices))

    @property
    def inspection(self) -> Inspection:
        return Inspection.from_json(self._inspection)

    @cached_property
    def rows(self) -> pl.DataFrame | None:
        return pl.read_ipc(self._rows) if self._rows else None


def _seal(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).hexdigest().encode()
