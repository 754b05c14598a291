"""Reading files and replies into the store."""

import hashlib
import os
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import polars as pl

from valuefactor.pipeline.errors import InputError, ValueFactorError
from valuefactor.pipeline.inputs.reading import archives, limits
from valuefactor.pipeline.inputs.sources import parsing
from valuefactor.pipeline.inputs.sources.currency import MissingRatesError
from valuefactor.pipeline.progress import Progress, silent
from valuefactor.pipeline.settings import SETTINGS_FILE
from valuefactor.pipeline.store.catalog import CATALOG_FILE, Partition, Reading
from valuefactor.pipeline.store.datasets import RATES
from valuefactor.pipeline.store.store import Store
from valuefactor.pipeline.store.writer import Writer

_LITTER = (*archives.LITTER, SETTINGS_FILE.name)
_THREAD_COUNT = min(4, os.cpu_count() or 1)


@dataclass
class Ingested:
    read_count: int = 0
    unchanged_count: int = 0
    notices: list[str] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Loaded:
    reading: Reading
    content: bytes
    parsed: parsing.Parsed


def read_paths(
    writer: Writer, paths: Sequence[Path], hints: Mapping[str, str], progress: Progress = silent
) -> Ingested:
    """Read files and folders, in order, and commit. A refused file does not stop the others."""
    outcome = Ingested()
    files = [file for path in paths for file in _files_in(path, outcome.refusals)]
    # Files that need exchange rates come last, since any of the others may bring some.
    if waiting := _read_files(writer, files, hints, None, outcome, progress):
        _read_files(writer, waiting, hints, writer.read(RATES), outcome, progress)
    if outcome.read_count:
        writer.commit()
    return outcome


def _read_files(
    writer: Writer,
    files: Sequence[Path],
    hints: Mapping[str, str],
    rates: pl.DataFrame | None,
    outcome: Ingested,
    progress: Progress,
) -> list[Path]:
    """Parse in threads and add in order. Without `rates`, returns the files that need them."""
    waiting = []
    load = partial(_load, tuple(writer.catalog.readings), hints, rates)
    for number, (file, future) in enumerate(_ahead(load, files), start=1):
        try:
            loaded = future.result()
            if loaded is None or _is_known_file(writer.catalog.readings, loaded.reading):
                outcome.unchanged_count += 1
                continue
            progress(f"Reading {number}/{len(files)} {file.name}")
            outcome.notices += [f"{file}: {text}" for text in _add(writer, loaded)]
            outcome.read_count += 1
        except InputError as error:
            error.origin = str(file)
            if isinstance(error, MissingRatesError) and rates is None:
                waiting.append(file)
            else:
                outcome.refusals.append(str(error))
    return waiting


def _ahead(
    load: Callable[[Path], _Loaded | None], files: Sequence[Path]
) -> Iterator[tuple[Path, Future[_Loaded | None]]]:
    """Start only a few files ahead of the one in hand, so that memory does not grow with them."""
    started: deque[tuple[Path, Future[_Loaded | None]]] = deque()
    with ThreadPoolExecutor(_THREAD_COUNT) as threads:
        for file in files:
            started.append((file, threads.submit(load, file)))
            if len(started) > _THREAD_COUNT:
                yield started.popleft()
        while started:
            yield started.popleft()


def _load(
    readings: Sequence[Reading], hints: Mapping[str, str], rates: pl.DataFrame | None, file: Path
) -> _Loaded | None:
    """A file and its rows, or None if it is among the readings already."""
    try:
        content = limits.read_file(file)
    except OSError as error:
        raise InputError(f"{error.strerror}.", "Check the path.") from None
    reading = new_reading(content, os.fsencode(file.absolute()).decode(errors="replace"), hints)
    if _is_known_file(readings, reading):
        return None
    misread = _misread(readings, reading)
    parsed = parsing.parse(content, (misread[-1].hints if misread else {}) | reading.hints, rates)
    return _Loaded(reading, content, parsed)


def new_reading(content: bytes, origin: str, hints: Mapping[str, str], terms: str = "") -> Reading:
    now = datetime.now(UTC).isoformat(timespec="seconds")
    return Reading(hashlib.sha256(content).hexdigest(), origin, now, dict(hints), terms)


def replay(writer: Writer, originals: Store, only: set[Partition] | None = None) -> None:
    """Make the tidy data, or `only` some partitions, afresh from the writer's list of readings."""
    for partition in list(writer.catalog.digests) if only is None else only:
        writer.catalog.digests.pop(partition, None)
    rates = None  # as they stood when each file was read, which later readings may have changed
    for reading in writer.catalog.readings:
        touched = set(map(Partition.named, reading.partitions))
        if only is None or only & touched or any(p.dataset == RATES.name for p in touched):
            batches = _parse_original(originals, reading, rates).batches
            writer.overlay(batches, only)
            rates = parsing.with_rates_of(batches, rates)


def _parse_original(store: Store, reading: Reading, rates: pl.DataFrame | None) -> parsing.Parsed:
    path = store.original(reading.sha256)
    content = path.read_bytes() if path.exists() else b""
    if hashlib.sha256(content).hexdigest() != reading.sha256:
        raise ValueFactorError(
            f"The store's copy of {reading.origin} is missing or damaged.\nRestore {path}."
        )
    return parsing.parse(content, reading.hints, rates)


def _files_in(path: Path, refusals: list[str]) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = list(_walk(path, set()))
    if not files:
        refusals.append(f"{path}: The folder holds no files to read.\nCheck the path.")
    return files


def _walk(folder: Path, seen: set[Path]) -> Iterator[Path]:
    if (folder / CATALOG_FILE).exists() or folder.resolve() in seen:
        return
    seen.add(folder.resolve())
    for path in sorted(folder.iterdir()):
        if not path.name.startswith(_LITTER):
            yield from _walk(path, seen) if path.is_dir() else [path]


def _is_known_file(readings: Sequence[Reading], new: Reading) -> bool:
    """An old file must not undo its correction, unless it is put back in the correction's place."""
    last_here = next((old for old in reversed(readings) if old.origin == new.origin), None)
    if last_here and last_here.sha256 != new.sha256:
        return False
    return any(old.sha256 == new.sha256 and not _flags_differ(old, new) for old in readings)


def _flags_differ(old: Reading, new: Reading) -> bool:
    return any(new.hints.get(name, value) != value for name, value in old.hints.items())


def _misread(readings: Sequence[Reading], new: Reading) -> list[Reading]:
    return [old for old in readings if old.sha256 == new.sha256 and _flags_differ(old, new)]


def _add(writer: Writer, loaded: _Loaded) -> list[str]:
    parsed = loaded.parsed
    _check_fit_for(writer, parsed)
    if misread := _misread(writer.catalog.readings, loaded.reading):
        _withdraw(writer, misread)
        parsed.notices.append("Read again with the new flags; the earlier reading is withdrawn.")
    reading = replace(loaded.reading, hints=parsed.hints_used)
    if changed_count := writer.add(reading, loaded.content, parsed.batches):
        parsed.notices.append(f"Replaces {changed_count} value(s) that were read earlier.")
    return parsed.notices


def _check_fit_for(store: Store, parsed: parsing.Parsed) -> None:
    if not parsed.batches and not parsed.notices:
        raise InputError("The file has a header but no values.", "Download or save it again.")
    made_up = any(
        batch.rows["source"].head(1).str.starts_with("synthetic").any() for batch in parsed.batches
    )
    if made_up and not store.catalog.synthetic:
        cause = "The rows are marked synthetic, and this store holds real data."
        raise InputError(cause, "Use `valuefactor demo` for the generated sample.")


def _withdraw(writer: Writer, readings: Sequence[Reading]) -> None:
    """Take out rows read with the wrong flags: they lie at other times, or in another zone."""
    writer.catalog.readings[:] = [old for old in writer.catalog.readings if old not in readings]
    replay(writer, writer, {Partition.named(name) for old in readings for name in old.partitions})
