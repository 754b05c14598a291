"""Changing a store. New files are written beside the old; `commit` switches to them at once."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import polars as pl
from filelock import FileLock, Timeout

from valuefactor.pipeline.clock import market_time
from valuefactor.pipeline.errors import ValueFactorError
from valuefactor.pipeline.store.catalog import CATALOG_FILE, Catalog, Partition, Reading
from valuefactor.pipeline.store.datasets import DATASETS, Batch
from valuefactor.pipeline.store.files import (
    content_digest,
    parquet_bytes,
    recover_folder,
    write_atomically,
)
from valuefactor.pipeline.store.merge import merge
from valuefactor.pipeline.store.store import Store, read_files

_OWN_FOLDERS = ("originals", "tidy", "derived", "exports", "releases")


class Writer(Store):
    """A store under its writer's lock. One thread at a time may change it."""

    def add(self, reading: Reading, content: bytes, batches: Sequence[Batch]) -> int:
        """Keep an original and its rows. Returns how many stored values it changed."""
        if not self.original(reading.sha256).exists():
            write_atomically(self.original(reading.sha256), content)
        touched, changed_count = self.overlay(batches)
        names = sorted({partition.name for partition in touched})
        self.catalog.readings.append(replace(reading, partitions=names))
        return changed_count

    def overlay(
        self, batches: Sequence[Batch], only: Collection[Partition] | None = None
    ) -> tuple[list[Partition], int]:
        """Merge rows into their partitions. Returns those, and how many values were changed."""
        touched, changed_count = [], 0
        for partition, rows in _by_partition(batches):
            if only is not None and partition not in only:
                continue
            dataset = DATASETS[partition.dataset]
            if partition in self.catalog.digests:
                rows, changed = merge(read_files(dataset, [self.file(partition)]), rows, dataset)
                changed_count += changed
            content = parquet_bytes(rows.sort(*dataset.series_key[2:], "start_utc").rechunk())
            self.catalog.digests[partition] = content_digest(content)
            if not self.file(partition).exists():
                write_atomically(self.file(partition), content)
            touched.append(partition)
        return touched, changed_count

    def commit(self) -> None:
        self.catalog.save(self.root)


def _by_partition(batches: Sequence[Batch]) -> Iterator[tuple[Partition, pl.DataFrame]]:
    for batch in batches:
        dated = batch.rows.with_columns(year=market_time().dt.year())
        parts = dated.partition_by("source", batch.dataset.place, "year", as_dict=True)
        for key, rows in parts.items():
            yield Partition(batch.dataset.name, *key), rows.drop("year")


@contextmanager
def open_writer(root: Path, synthetic: bool = False) -> Iterator[Writer]:
    """Lock the store at `root`, creating it if need be. What is not committed is dropped."""
    root = root.absolute()
    _check_folder_is_ours(root)
    root.mkdir(parents=True, exist_ok=True)
    lock = FileLock(root / ".lock", timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise ValueFactorError(
            f"Another valuefactor process is writing to {root}. Try again when it has finished."
        ) from None
    try:
        if not (root / CATALOG_FILE).exists():
            Catalog(synthetic).save(root)
        writer = Writer(root, Catalog.load(root))
        _check_kind_of_data(writer, synthetic)
        recover_folder(writer.exports)
        yield writer
        _remove_unlisted_files(Store.open(root))
    finally:
        lock.release()


def _check_folder_is_ours(root: Path) -> None:
    if root.is_file():
        raise ValueFactorError(f"{root} is a file. Name a folder with --store.")
    taken = [name for name in _OWN_FOLDERS if (root / name).exists()]
    if taken and not (root / CATALOG_FILE).exists():
        raise ValueFactorError(
            f"{root} is not a store (it has no {CATALOG_FILE}) but already holds '{taken[0]}'.\n"
            "Name a new folder with --store."
        )


def _check_kind_of_data(store: Store, synthetic: bool) -> None:
    if store.catalog.synthetic != synthetic:
        held = "the demo's synthetic" if store.catalog.synthetic else "real"
        raise ValueFactorError(
            f"The store at {store.root} holds {held} data. Real and synthetic data are kept "
            "apart: name another folder with --store."
        )


def _remove_unlisted_files(store: Store) -> None:
    listed = set(map(store.file, store.catalog.digests))
    for path in store.root.glob("tidy/*/*/*/*/*"):
        if path not in listed:
            path.unlink()
    for path in [*store.root.glob(".*.tmp"), *store.root.glob("originals/*/.*.tmp")]:
        path.unlink()
