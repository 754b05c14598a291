"""Changing a store. New files are written beside the old; `commit` switches to them at once."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import polars as pl
from filelock import FileLock, Timeout

from valuefactor.pipeline.clock import year_start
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
from valuefactor.pipeline.store.runs import by_series, starts_us
from valuefactor.pipeline.store.store import Store, read_files

_OWN_FOLDERS = ("originals", "tidy", "derived", "exports", "releases")
_THREAD_COUNT = 4  # they mostly wait for the disk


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
        touched: list[Partition] = []
        changed_count = 0
        with ThreadPoolExecutor(_THREAD_COUNT) as threads:
            for batch in batches:
                parts = {
                    p: rows for p, rows in _by_partition(batch).items() if only is None or p in only
                }
                written = list(threads.map(self._write, parts, parts.values()))
                for partition, (digest, changed) in zip(parts, written, strict=True):
                    self.catalog.digests[partition] = digest
                    changed_count += changed
                touched += parts
        return touched, changed_count

    def _write(self, partition: Partition, rows: pl.DataFrame) -> tuple[str, int]:
        """Write a partition's next file. Returns its digest, and how many values it changes."""
        dataset, changed_count = DATASETS[partition.dataset], 0
        if partition in self.catalog.digests:
            rows, changed_count = merge(read_files(dataset, [self.file(partition)]), rows, dataset)
            rows = rows.sort(*dataset.series_key[2:], "start_utc")
        content = parquet_bytes(rows.drop("source", dataset.place).rechunk())
        digest = content_digest(content)
        if not (path := self.root / partition.file(digest)).exists():
            write_atomically(path, content)
        return digest, changed_count

    def commit(self) -> None:
        self.catalog.save(self.root)


def _by_partition(batch: Batch) -> dict[Partition, pl.DataFrame]:
    """Each partition's rows, sorted by series and time."""
    parts: dict[Partition, list[pl.DataFrame]] = defaultdict(list)
    for (source, place, *_), rows in by_series(batch.rows, batch.dataset.series_key).items():
        starts = rows["start_utc"]
        years = range(starts[0].year, starts[-1].year + 2)  # the market's year starts before UTC's
        new_years_us = [int(year_start(year).timestamp()) * 1_000_000 for year in years]
        cuts = [*starts_us(rows).searchsorted(new_years_us), rows.height]
        for year, (first, end) in zip(years, pairwise(cuts), strict=True):
            if end > first:
                partition = Partition(batch.dataset.name, source, place, year)
                parts[partition].append(rows.slice(first, end - first))
    return {partition: pl.concat(pieces) for partition, pieces in parts.items()}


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
