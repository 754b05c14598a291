"""Where the per-zone and per-year tasks run: in this process's threads, or on a Dask cluster."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from valuefactor.pipeline.errors import ValueFactorError
from valuefactor.pipeline.outputs.build import THREAD_COUNT

_CONNECT_TIMEOUT_S = 10
_FIRST_WORKER_TIMEOUT_S = 120  # a cluster that scales from zero needs a while


@contextmanager
def task_runner(dask_address: str | None) -> Iterator[TaskRunner[Any]]:
    if dask_address is None:
        threads: TaskRunner[Any] = ThreadPoolTaskRunner(max_workers=THREAD_COUNT)
        with threads:
            yield threads
        return
    try:
        from distributed.scheduler import KilledWorker  # pyright: ignore
        from prefect_dask.task_runners import DaskTaskRunner  # pyright: ignore
    except ImportError:
        raise ValueFactorError(
            "--dask needs the extra `dask`.\nIn valuefactor's source folder: pip install '.[dask]'"
        ) from None
    options = {"timeout": _CONNECT_TIMEOUT_S}
    with DaskTaskRunner(address=dask_address, client_kwargs=options) as cluster:
        try:
            cluster.client.wait_for_workers(1, timeout=_FIRST_WORKER_TIMEOUT_S)
        except (OSError, ValueError) as error:
            raise ValueFactorError(
                f"No Dask scheduler with a worker answers at {dask_address}: {error}\n"
                "Start `dask scheduler` and `dask worker`, or leave out --dask."
            ) from None
        try:
            yield cluster
        except KilledWorker:
            raise ValueFactorError(
                "Dask's workers died again and again on one task; see their logs.\n"
                "Give each of their threads 1 GB of memory. Finished work is kept for the next run."
            ) from None
