"""A store whose exports match its data, for the files that are made from both."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from valuefactor.pipeline.errors import ValueFactorError
from valuefactor.pipeline.outputs.build import build
from valuefactor.pipeline.outputs.export import COPIES_FOLDER, REPORT_FILE, BuildRecord
from valuefactor.pipeline.progress import Progress
from valuefactor.pipeline.settings import PvSettings, Settings
from valuefactor.pipeline.store.store import Store
from valuefactor.pipeline.store.writer import open_writer
from valuefactor.pipeline.value.zone_years import ZoneYear, plan


@contextmanager
def current_store(settings: Settings, progress: Progress) -> Iterator[Store]:
    """Lock the store, and redo what an upgrade, a killed run or a deleted cache left undone.

    The last build's settings hold, so that asking for a report never changes a figure's method.
    """
    synthetic = Store.open(settings.store).catalog.synthetic
    with open_writer(settings.store, synthetic) as store:
        if record := BuildRecord.of(store):
            recorded = Settings.model_validate(record.settings)
            build(store, recorded, progress, date.fromisoformat(record.provisional_from))
        else:
            build(store, settings, progress)
        yield store


def last_build(store: Store) -> tuple[BuildRecord, list[ZoneYear]]:
    """What the present exports were made from."""
    record = BuildRecord.of(store)
    if record is None:
        raise ValueFactorError(
            f"{store.exports} is incomplete.\nMake it with `valuefactor run --store {store.root}`."
        )
    return record, plan(store, PvSettings.model_validate(record.settings["pv"]))


def require_no_stale_copy(store: Store, path: Path) -> None:
    """Refuse a place in the exports folder where the next build would leave `path` out of date."""
    exports, path = store.exports.resolve(), path.resolve()
    dropped = (exports / REPORT_FILE, exports / COPIES_FOLDER)
    if path.is_relative_to(exports) and not any(map(path.is_relative_to, dropped)):
        raise ValueFactorError(
            f"A copy in {exports} would stay there beside newer tables.\n"
            "Leave out --output, or name a place outside that folder."
        )
