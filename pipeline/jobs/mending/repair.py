"""Making a store whole again from its originals, in the order they were read."""

from contextlib import suppress
from pathlib import Path

from valuefactor.pipeline.errors import ValueFactorError
from valuefactor.pipeline.inputs import finality
from valuefactor.pipeline.inputs.refresh.ledger import LEDGER_FILE, Ledger
from valuefactor.pipeline.inputs.replay import UnusableOriginalError, replay, shaped_by
from valuefactor.pipeline.jobs.mending import salvage, verify
from valuefactor.pipeline.jobs.run_job import Outcome
from valuefactor.pipeline.outputs.last_build import build_as_before
from valuefactor.pipeline.progress import Progress, silent
from valuefactor.pipeline.settings import Settings
from valuefactor.pipeline.store.catalog import (
    CATALOG_COPY,
    CATALOG_FILE,
    Catalog,
    DamagedError,
    partitions_of,
)
from valuefactor.pipeline.store.inventory import in_words
from valuefactor.pipeline.store.store import Store, content_with_hash, is_intact
from valuefactor.pipeline.store.writer import Writer, locked
from valuefactor.pipeline.value.kept import Kept


def repair(settings: Settings, progress: Progress = silent) -> Outcome:
    """Mend all that can be mended. What cannot is left as it is, and is among the failures."""
    root, notices, failures = settings.store.absolute(), list[str](), list[str]()
    with suppress(DamagedError):
        Store.open(root)  # says so if there is no store at all
    with locked(root):
        writer = Writer(root, _catalog(root, notices, failures))
        before = Store(root, Catalog(False, digests=dict(writer.catalog.digests)))
        lost = [p for p in before.catalog.digests if not is_intact(before.file(p))]
        progress(f"Reading the {len(writer.catalog.readings)} original(s) again")
        _replay_what_can_be(writer, notices, failures)
        _restore_ledger(writer, notices)
        writer.commit()
        if still_lost := [p for p in writer.catalog.digests if not is_intact(writer.file(p))]:
            cause = f"The data for {in_words(still_lost)} cannot be restored."
            raise ValueFactorError("\n".join([cause, *failures]))
        if lost:
            notices.append(f"Restored the data for {in_words(lost)}.")
        before.catalog.digests = {p: d for p, d in before.catalog.digests.items() if p not in lost}
        if differing := [p for p in verify.differing_partitions(before, writer) if p not in lost]:
            notices.append(f"The originals now give other rows for {in_words(differing)}.")
        for path in writer.derived.glob("*"):
            if path.is_file() and Kept.load(path) is None:
                path.unlink()
        notices += build_as_before(writer, settings, progress).notices
        failures += [
            f"{name} is missing or damaged.\nA release is never made again: restore the file from "
            "a backup or a published copy, or move the release out of the store."
            for name in verify.in_releases(writer)
        ]
    return Outcome(writer.exports, notices, failures)


def _catalog(root: Path, notices: list[str], failures: list[str]) -> Catalog:
    with suppress(DamagedError):
        return Catalog.load(root)
    with suppress(DamagedError):
        catalog = Catalog.load(root, CATALOG_COPY)
        notices.append(f"Restored {CATALOG_FILE} from its copy.")
        return catalog
    return salvage.catalog_of(root, notices, failures)


def _replay_what_can_be(writer: Writer, notices: list[str], failures: list[str]) -> None:
    """What rests on an unusable original keeps the files that it has."""
    catalog, unusable = writer.catalog, []
    for reading in verify.lost_originals(writer, catalog.readings):
        if content := content_with_hash(Path(reading.origin), reading.sha256):
            writer.keep_original(reading.sha256, content)
            notices.append(f"Restored the store's copy of {reading.origin} from that file.")
    for reading in catalog.readings:
        if writer.original_content(reading.sha256) is None:
            unusable.append(UnusableOriginalError(writer, reading))
    readings, digests = list(catalog.readings), dict(catalog.digests)
    while True:
        spared = shaped_by(readings, [error.reading for error in unusable])
        due = [p for p in {*digests, *partitions_of(*readings)} if p.family not in spared]
        try:
            notices += replay(writer, writer, due if unusable else None)
            break
        except UnusableOriginalError as error:
            if any(error.reading.id == known.reading.id for known in unusable):
                raise
            unusable.append(error)
            catalog.readings, catalog.digests = list(readings), dict(digests)
    failures += dict.fromkeys(map(str, unusable))


def _restore_ledger(store: Store, notices: list[str]) -> None:
    try:
        if Ledger.load(store.root).path.exists():
            return
    except ValueFactorError:
        (store.root / LEDGER_FILE).unlink()
        notices.append(f"Wrote {LEDGER_FILE} anew. The next refresh may ask for some months again.")
    finality.mark_unsettled(store, finality.early_downloads(store))
