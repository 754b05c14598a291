"""A real Dask scheduler and worker processes on loopback."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager

LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]


@contextmanager
def dask_cluster(folder, worker_count=2):
    """Yields the scheduler's address and the workers. No nanny revives a killed worker."""
    contact = folder / "scheduler.json"
    processes = []

    def start(role, *flags):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *LOOPBACK, *flags]
        with (folder / f"{role}-{len(processes)}.log").open("w") as log:
            processes.append(subprocess.Popen(command, cwd=folder, stdout=log, stderr=log))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", contact)
        address = wait_for(
            lambda: contact.exists() and contact.read_text().endswith("}") and contact
        )
        address = json.loads(address.read_text())["address"]
        for _ in range(worker_count):
            start("worker", address, "--no-nanny", "--nthreads", "1")
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def wait_for(condition, timeout_s=180):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return result
