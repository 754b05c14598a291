"""The main job as a Prefect flow, offline, on the synthetic sample."""

from prefect import flow, task

from valuefactor.flows import tasks
from valuefactor.flows.cli.terminal import progress
from valuefactor.pipeline.inputs import sample
from valuefactor.pipeline.jobs.run_job import Outcome
from valuefactor.pipeline.outputs.report import page
from valuefactor.pipeline.settings import Settings
from valuefactor.pipeline.store.writer import open_writer

generate_sample = task(name="generate-sample", **tasks.UNCACHED)(sample.write_sample)
write_report = task(name="report", **tasks.UNCACHED)(page.write_report)


@flow(name="valuefactor-demo")
def demo_flow(settings: Settings) -> Outcome:
    with open_writer(settings.store, synthetic=True) as writer:
        progress("Generating the synthetic sample")
        paths = generate_sample(writer.root / "sample")
        ingested = tasks.read_files(tasks.opaque(writer), paths, {}, progress)
        built = tasks.build_in_tasks(writer, settings, progress)
        progress("Writing the report")
        write_report(tasks.opaque(writer))
    return Outcome(writer.exports, ingested.notices + built.notices, ingested.refusals)
