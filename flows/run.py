"""`valuefactor run` as a Prefect flow, for when its tasks are to run on a cluster."""

from pathlib import Path

from prefect import flow

from valuefactor.flows import tasks
from valuefactor.flows.cli.terminal import progress
from valuefactor.pipeline.jobs import run_job
from valuefactor.pipeline.settings import Settings


@flow(name="valuefactor-run")
def run_flow(paths: list[Path], settings: Settings, hints: dict[str, str]) -> run_job.Outcome:
    return run_job.run(paths, settings, hints, progress, tasks.build_in_tasks)
