"""`--dask` with a real scheduler and two worker processes."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest
from distributed import Client

from tests.cluster import dask_cluster, wait_for
from valuefactor import ValueFactorError, run
from valuefactor.pipeline.inputs import sample
from valuefactor.pipeline.value.zone_years import ZoneYear, digest

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The demo's sample as ordinary files, and the exports of a local run on them."""
    folder = tmp_path_factory.mktemp("dask")
    for path in sample.write_sample(folder / "in"):
        pl.read_parquet(path.read_bytes()).drop("synthetic").write_parquet(path)
    run(folder / "in", store=folder / "local")
    return folder


@pytest.fixture(scope="module")
def cluster(folder):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PREFECT_HOME", str(folder / "prefect"))
        patch.setenv("DO_NOT_TRACK", "1")
        with dask_cluster(folder) as (address, workers), Client(address) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, workers


def start_run(folder, client, store):
    shutil.copytree(folder / "local", store, ignore=shutil.ignore_patterns("derived", "exports"))
    flags = ["--store", store, "--dask", client.scheduler.address]
    command = [sys.executable, "-m", "valuefactor", "run", folder / "in", *flags]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def finish(process):
    _, errors = process.communicate(timeout=600)
    assert process.returncode == 0, errors
    assert "Traceback" not in errors


def exports(store):
    return {path.name: path.read_bytes() for path in Path(store, "exports").iterdir()}


def tasks_done(client):
    return client.run(lambda dask_worker: dask_worker.state.executed_count)


def test_two_workers_give_the_local_exports(folder, cluster):
    client, _ = cluster
    finish(start_run(folder, client, "store"))
    assert exports("store") == exports(folder / "local")
    assert all(count > 0 for count in tasks_done(client).values())


def test_a_worker_killed_partway_changes_nothing(folder, cluster):
    client, workers = cluster
    process = start_run(folder, client, "store")
    wait_for(lambda: any(Path("store/derived").glob("[!.]*")) and all(client.processing().values()))
    workers[0].kill()
    assert not Path("store/exports").exists()
    finish(process)
    assert exports("store") == exports(folder / "local")
    assert list(client.run(os.getpid).values()) == [workers[1].pid]


@pytest.mark.parametrize(
    ("code", "message"), [("old", "another version"), (digest(), "does not see")]
)
def test_a_worker_that_would_give_other_results_refuses(code, message):
    from valuefactor.flows.prefect_api import configure

    configure()
    from valuefactor.flows.tasks import simulate_pv

    with pytest.raises(ValueFactorError, match=message):
        simulate_pv.fn(ZoneYear("SE3", 2024, (), (), (), None, Path("elsewhere/derived")), code)
