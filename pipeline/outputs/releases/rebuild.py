"""Making a release again from the kept originals, to show that they give the same figures."""

import shutil
import tempfile
from datetime import date
from pathlib import Path

import polars as pl

from valuefactor.pipeline.errors import ValueFactorError
from valuefactor.pipeline.inputs.replay import replay
from valuefactor.pipeline.outputs.build import build
from valuefactor.pipeline.outputs.releases.changes import changes_since
from valuefactor.pipeline.outputs.releases.manifest import readings_of
from valuefactor.pipeline.outputs.releases.shelf import Release
from valuefactor.pipeline.progress import Progress, silent
from valuefactor.pipeline.settings import Settings
from valuefactor.pipeline.store.store import Store
from valuefactor.pipeline.store.writer import open_writer


def rebuild(
    store: Store, release: Release, into: Path | None = None, progress: Progress = silent
) -> pl.DataFrame:
    """Return the rows in which the rebuilt tables differ from the release. Changes no store.

    Only the inputs in the release's manifest are read, so later revisions play no part.
    """
    if into and into.exists() and (into.is_file() or any(into.iterdir())):
        raise ValueFactorError(f"{into} is in use. Name a new or empty folder with --into.")
    release.files()  # refuses a release that has been changed
    settings = Settings.model_validate(release.manifest["settings"])
    provisional_from = date.fromisoformat(release.manifest["provisional_from"])
    with (
        tempfile.TemporaryDirectory(prefix="valuefactor-") as scratch,
        open_writer(Path(scratch), store.catalog.synthetic) as writer,
    ):
        writer.catalog.readings += readings_of(release)
        progress(f"Reading the {len(writer.catalog.readings)} original(s) of {release.name}")
        replay(writer, store)
        writer.commit()
        build(writer, settings, progress, provisional_from, release.manifest.get("unsettled", []))
        if into:
            shutil.copytree(writer.exports, into, dirs_exist_ok=True)
        return changes_since(release, writer)
