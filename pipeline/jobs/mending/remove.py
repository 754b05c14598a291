"""Taking inputs out of a store, as if they had never been read."""

from collections.abc import Sequence

from valuefactor.pipeline.errors import ValueFactorError
from valuefactor.pipeline.inputs import finality, rereading
from valuefactor.pipeline.inputs.replay import replay
from valuefactor.pipeline.jobs.run_job import Outcome
from valuefactor.pipeline.outputs.last_build import build_as_before
from valuefactor.pipeline.outputs.releases import shelf
from valuefactor.pipeline.outputs.releases.manifest import readings_of
from valuefactor.pipeline.progress import Progress, silent
from valuefactor.pipeline.settings import Settings
from valuefactor.pipeline.store.catalog import partitions_of
from valuefactor.pipeline.store.inventory import find_readings
from valuefactor.pipeline.store.reading import Reading
from valuefactor.pipeline.store.store import Store
from valuefactor.pipeline.store.writer import open_writer


def remove(names: Sequence[str], settings: Settings, progress: Progress = silent) -> Outcome:
    """Each name is an id or a file. Unless all can be taken out, none is."""
    with open_writer(settings.store, Store.open(settings.store).catalog.synthetic) as writer:
        before = list(writer.catalog.readings)
        removed = [reading for name in names for reading in find_readings(before, name)]
        early_before = finality.early_downloads(writer)
        writer.catalog.readings[:] = left = _without(before, removed)
        progress("Reading the other originals of the same zones and years again")
        notices = replay(writer, writer, partitions_of(*(r for r in before if r not in left)))
        finality.mark_unsettled(writer, finality.early_downloads(writer) - early_before)
        writer.commit()
        inputs = {reading.id: reading for reading in removed}.values()
        farewells = [_discard(writer, reading) for reading in inputs]
        built = build_as_before(writer, settings, progress)
    return Outcome(writer.exports, farewells + notices + built.notices, [])


def _without(readings: Sequence[Reading], removed: Sequence[Reading]) -> list[Reading]:
    """A file that was only read anew because it took a removed one's place goes with that."""
    origins = {reading.origin for reading in removed if not reading.is_download}
    left: list[Reading] = []
    for reading in readings:
        is_repeat = reading.origin in origins and rereading.is_known(left, reading)
        if reading not in removed and not is_repeat:
            left.append(reading)
    return left


def _discard(store: Store, reading: Reading) -> str:
    """Delete an original that nothing needs any more, and say what was done."""
    needing = [r.name for r in shelf.releases_of(store) if _needs(r, reading)]
    if not needing and all(other.sha256 != reading.sha256 for other in store.catalog.readings):
        store.original(reading.sha256).unlink(missing_ok=True)
    sentences = [f"Took out {reading.id}, {reading.origin}."]
    if needing:
        sentences.append(f"Release {needing[-1]} rests on it, so its original is kept.")
    if reading.is_download:
        sentences.append("The next refresh asks for what is now missing.")
    else:
        sentences.append("Keep the file out of your folders, or the next run reads it again.")
    return " ".join(sentences)


def _needs(release: shelf.Release, reading: Reading) -> bool:
    try:
        return any(other.sha256 == reading.sha256 for other in readings_of(release))
    except ValueFactorError:
        return True  # its manifest may yet be restored
