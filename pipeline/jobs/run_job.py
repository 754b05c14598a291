"""The main job: files in, value factor tables out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from valuefactor.pipeline.inputs.ingest import read_paths
from valuefactor.pipeline.outputs.build import BuildStep, build
from valuefactor.pipeline.progress import Progress, silent
from valuefactor.pipeline.settings import Settings
from valuefactor.pipeline.store.store import Store
from valuefactor.pipeline.store.writer import open_writer


@dataclass(frozen=True)
class Outcome:
    exports: Path
    notices: list[str]
    failures: list[str]  # inputs that could not be used; the rest is in the exports
    all_refused: bool = False  # there were inputs, and none was read or known already


def run(
    paths: Sequence[Path],
    settings: Settings,
    hints: Mapping[str, str],
    progress: Progress = silent,
    build_step: BuildStep = build,
) -> Outcome:
    if not paths:
        Store.open(settings.store)  # with nothing to read, there must be a store already
    with open_writer(settings.store) as writer:
        ingested = read_paths(writer, paths, hints, progress)
        built = build_step(writer, settings, progress)
    all_refused = bool(ingested.refusals) and not ingested.read_count + ingested.unchanged_count
    return Outcome(writer.exports, ingested.notices + built.notices, ingested.refusals, all_refused)
