"""Reading files and replies into the store."""

import hashlib
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from valuefactor.pipeline.errors import InputError, ValueFactorError
from valuefactor.pipeline.progress import Progress, silent
from valuefactor.pipeline.settings import SETTINGS_FILE
from valuefactor.pipeline.sources import parsing
from valuefactor.pipeline.store.catalog import CATALOG_FILE, Partition, Reading
from valuefactor.pipeline.store.store import Store
from valuefactor.pipeline.store.writer import Writer

# Hidden files, Excel's lock files and what file managers leave behind.
_LITTER = (".", "~$", "Thumbs.db", "desktop.ini", "__MACOSX", SETTINGS_FILE.name)


@dataclass
class Ingested:
    read_count: int = 0
    unchanged_count: int = 0
    notices: list[str] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)


def read_paths(
    writer: Writer, paths: Sequence[Path], hints: Mapping[str, str], progress: Progress = silent
) -> Ingested:
    """Read files and folders, in order, and commit. A refused file does not stop the others."""
    outcome = Ingested()
    files = [file for path in paths for file in _files_in(path, outcome.refusals)]
    for number, file in enumerate(files, start=1):
        try:
            content = file.read_bytes()
            origin = os.fsencode(file.absolute()).decode(errors="replace")
            reading = new_reading(content, origin, hints)
            if _is_known_file(writer, reading):
                outcome.unchanged_count += 1
                continue
            progress(f"Reading {number}/{len(files)} {file.name}")
            outcome.notices += [f"{file}: {text}" for text in _read_file(writer, reading, content)]
            outcome.read_count += 1
        except InputError as error:
            error.origin = str(file)
            outcome.refusals.append(str(error))
        except (FileNotFoundError, PermissionError) as error:
            if error.filename != str(file):
                raise
            outcome.refusals.append(f"{file}: {error.strerror}.\nCheck the path.")
    if outcome.read_count:
        writer.commit()
    return outcome


def new_reading(content: bytes, origin: str, hints: Mapping[str, str], terms: str = "") -> Reading:
    now = datetime.now(UTC).isoformat(timespec="seconds")
    return Reading(hashlib.sha256(content).hexdigest(), origin, now, dict(hints), terms)


def replay(writer: Writer, originals: Store, only: set[Partition] | None = None) -> None:
    """Make the tidy data, or `only` some partitions, afresh from the writer's list of readings."""
    for partition in list(writer.catalog.digests) if only is None else only:
        writer.catalog.digests.pop(partition, None)
    for reading in writer.catalog.readings:
        if only is None or only & set(map(Partition.named, reading.partitions)):
            writer.overlay(_parse_original(originals, reading).batches, only)


def _parse_original(store: Store, reading: Reading) -> parsing.Parsed:
    path = store.original(reading.sha256)
    content = path.read_bytes() if path.exists() else b""
    if hashlib.sha256(content).hexdigest() != reading.sha256:
        raise ValueFactorError(
            f"The store's copy of {reading.origin} is missing or damaged.\nRestore {path}."
        )
    return parsing.parse(content, reading.hints)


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


def _is_known_file(store: Store, new: Reading) -> bool:
    """An old file must not undo its correction, unless it is put back in the correction's place."""
    readings = store.catalog.readings
    last_here = next((old for old in reversed(readings) if old.origin == new.origin), None)
    if last_here and last_here.sha256 != new.sha256:
        return False
    return any(old.sha256 == new.sha256 and not _flags_differ(old, new) for old in readings)


def _flags_differ(old: Reading, new: Reading) -> bool:
    return any(new.hints.get(name, value) != value for name, value in old.hints.items())


def _read_file(writer: Writer, reading: Reading, content: bytes) -> list[str]:
    misread = [
        old
        for old in writer.catalog.readings
        if old.sha256 == reading.sha256 and _flags_differ(old, reading)
    ]
    parsed = parsing.parse(content, (misread[-1].hints if misread else {}) | reading.hints)
    _check_fit_for(writer, parsed)
    if misread:
        _withdraw(writer, misread)
        parsed.notices.append("Read again with the new flags; the earlier reading is withdrawn.")
    reading = Reading(reading.sha256, reading.origin, reading.read_at, parsed.hints_used)
    if changed_count := writer.add(reading, content, parsed.batches):
        parsed.notices.append(f"Replaces {changed_count} value(s) that were read earlier.")
    return parsed.notices


def _check_fit_for(store: Store, parsed: parsing.Parsed) -> None:
    if not parsed.batches and not parsed.notices:
        raise InputError("The file has a header but no values.", "Download or save it again.")
    made_up = any((batch.rows["source"] == "synthetic").any() for batch in parsed.batches)
    if made_up and not store.catalog.synthetic:
        cause = "The rows are marked synthetic, and this store holds real data."
        raise InputError(cause, "Use `valuefactor demo` for the generated sample.")


def _withdraw(writer: Writer, readings: Sequence[Reading]) -> None:
    """Take out rows read with the wrong flags: they lie at other times, or in another zone."""
    writer.catalog.readings[:] = [old for old in writer.catalog.readings if old not in readings]
    replay(writer, writer, {Partition.named(name) for old in readings for name in old.partitions})
