"""The pipeline's steps as Prefect tasks. They call the same functions as `valuefactor run`."""

from typing import Any, TypeVar, cast

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.utilities.annotations import quote

from valuefactor.pipeline import build, ingest, steps
from valuefactor.pipeline.progress import Progress
from valuefactor.pipeline.settings import Settings
from valuefactor.pipeline.store.store import Store

T = TypeVar("T")

# Prefect would cache on a path and miss new content. The store's own hashes decide instead.
UNCACHED: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}

read_files = task(name="read-files", **UNCACHED)(ingest.read_paths)
simulate_pv = task(
    name="simulate-pv", task_run_name="simulate-pv {unit.zone} {unit.year}", **UNCACHED
)(steps.simulate)
sum_up = task(
    name="capture-prices", task_run_name="capture-prices {unit.zone} {unit.year}", **UNCACHED
)(steps.sum_up)
write_exports = task(name="export", **UNCACHED)(build.export)


def build_in_tasks(store: Store, settings: Settings, progress: Progress) -> build.Built:
    """`pipeline.build.build`, with a task for each step and zone-year."""
    stale = build.stale_zone_years(store, settings, progress)
    for step, is_needed in ((simulate_pv, steps.needs_simulating), (sum_up, steps.needs_summing)):
        # Each result is taken: a flow ends Completed if a failed task was only waited for.
        for future in [step.submit(unit) for unit in stale if is_needed(unit)]:
            future.result()
    return write_exports(opaque(store), settings, progress)


def opaque(value: T) -> T:
    """Prefect copies a task's arguments to look for futures. This one it passes as it is."""
    return cast(T, quote(value))
