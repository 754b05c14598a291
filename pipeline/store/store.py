"""Reading a store. Needs no lock: a file never changes once the catalog names it."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from valuefactor.pipeline.store.catalog import Catalog, DamagedError, Partition
from valuefactor.pipeline.store.datasets import Dataset
from valuefactor.pipeline.store.files import content_digest


@dataclass
class Store:
    root: Path
    catalog: Catalog

    @staticmethod
    def open(root: Path) -> "Store":
        return Store(root.absolute(), Catalog.load(root))

    @property
    def exports(self) -> Path:
        return self.root / "exports"

    @property
    def derived(self) -> Path:
        """Intermediate results, kept only to save work."""
        return self.root / "derived"

    def original(self, sha256: str) -> Path:
        return self.root / "originals" / sha256[:2] / sha256

    def original_content(self, sha256: str) -> bytes | None:
        """None if it is missing or damaged."""
        return content_with_hash(self.original(sha256), sha256)

    def file(self, partition: Partition) -> Path:
        return self.root / partition.file(self.catalog.digests[partition])

    def partitions(
        self, dataset: Dataset, place: str | None = None, year: int | None = None
    ) -> list[Partition]:
        return sorted(
            partition
            for partition in self.catalog.digests
            if partition.dataset == dataset.name
            and place in (None, partition.place)
            and year in (None, partition.year)
        )

    def read(
        self, dataset: Dataset, place: str | None = None, year: int | None = None
    ) -> pl.DataFrame:
        """Every source's rows, for one place and market year or for all."""
        return read_files(dataset, map(self.file, self.partitions(dataset, place, year)))


def read_files(dataset: Dataset, paths: Iterable[Path]) -> pl.DataFrame:
    return pl.concat(list(map(_read_file, paths)) or [dataset.empty()])


def _read_file(path: Path) -> pl.DataFrame:
    rows = pl.read_parquet(checked_content(path))
    labels = [
        pl.Series(name, [text]).new_from_index(0, rows.height)
        for name, text in folder_labels(path).items()
    ]
    return pl.DataFrame([*labels, *rows.get_columns()])


def checked_content(path: Path) -> bytes:
    """A tidy file is named by its content, so damage cannot pass as data."""
    content = path.read_bytes() if path.exists() else b""
    if content_digest(content) != path.stem:
        raise DamagedError(path, root=path.parents[5])
    return content


def is_intact(tidy_file: Path) -> bool:
    return tidy_file.is_file() and content_digest(tidy_file.read_bytes()) == tidy_file.stem


def content_with_hash(path: Path, sha256: str) -> bytes | None:
    try:
        content = path.read_bytes() if path.is_file() else b""
    except OSError:
        return None
    return content if hashlib.sha256(content).hexdigest() == sha256 else None


def folder_labels(path: Path) -> dict[str, str]:
    """A tidy file's source and place are in its folders' names, as in source=svk."""
    return dict(folder.split("=") for folder in path.parts[-4:-2])
