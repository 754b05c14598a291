"""What Dask costs: the same flow in threads and on two workers, with the same two cores."""

import os
import tempfile
from functools import partial
from pathlib import Path

from benchmarks import market
from benchmarks.harness import Side, measure, report
from benchmarks.scale import put_back
from tests.cluster import dask_cluster
from valuefactor.flows.prefect_api import configure, prefect_api
from valuefactor.pipeline.progress import silent
from valuefactor.pipeline.settings import Settings
from valuefactor.pipeline.store.writer import open_writer

ZONE_COUNTS = (5, 50)


def build_in_flow(root: Path, address: str | None) -> dict[str, bytes]:
    configure()
    from prefect import flow

    from valuefactor.flows.tasks import build_in_tasks

    market.zones(max(ZONE_COUNTS))
    with prefect_api(silent), open_writer(root, synthetic=True) as store:
        flow(name="benchmark")(lambda: build_in_tasks(store, Settings(dask=address), silent))()
    return {path.name: path.read_bytes() for path in store.exports.glob("*.parquet")}


def compare(root: Path, zone_count: int, address: str) -> bool:
    market.add_to_store(root, market.zones(zone_count), "2015-01-01", "2025-01-01")
    threads, workers = measure(
        Side("threads", partial(build_in_flow, root, None), partial(put_back, root)),
        Side(
            "Dask (the flow's own process)",
            partial(build_in_flow, root, address),
            partial(put_back, root),
        ),
    )
    ratio = workers.median_s / threads.median_s
    return report(
        f"The flow's build of {zone_count} zones × 10 years",
        [threads, workers],
        {f"identical exports, in {ratio:.2f} × the time": threads.result == workers.result},
    )


def main() -> bool:
    from distributed import Client

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ |= {"PREFECT_HOME": str(folder / "prefect"), "PYTHONPATH": str(Path.cwd())}
        configure()
        with dask_cluster(folder) as (address, _), Client(address) as client:
            client.wait_for_workers(2)
            client.run(market.zones, max(ZONE_COUNTS))
            met = [compare(folder / f"{count}", count, address) for count in ZONE_COUNTS]
    return all(met)
