"""`valuefactor serve` from a built wheel, with a real Prefect server and stand-in services."""

import itertools
import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from unittest import mock

import httpx
import polars as pl
import pytest

import valuefactor
from tests.standins import Fault, StandIns, made_up
from tests.tables import utc
from valuefactor.flows.prefect_api import configure
from valuefactor.pipeline.clock import market_today
from valuefactor.pipeline.errors import ValueFactorError
from valuefactor.pipeline.inputs.refresh.scope import scope_of
from valuefactor.pipeline.jobs.refresh_job import refresh
from valuefactor.pipeline.settings import ScheduleSettings, load_settings

pytestmark = pytest.mark.slow
END = market_today().replace(day=1)
FIRST = (END - timedelta(days=1)).replace(day=1)
SETTINGS = f"""
publish_to = "published"
refresh = {{ zones = ["SE3"], first_month = "{FIRST:%Y-%m}", pv = false }}
"""


@pytest.fixture
def serving(tmp_path):
    with mock.patch.dict(os.environ, PREFECT_HOME=str(tmp_path)):
        configure()
        from valuefactor.flows import serve
    return serve


@pytest.mark.parametrize(
    ("now", "expected"),
    [("2027-01-01", "2027-01-16 05:00"), ("2027-03-16 05:01", "2027-04-16 04:00")],
)
def test_the_default_is_six_in_the_morning_in_stockholm_on_the_16th(serving, now, expected):
    assert serving.next_run(ScheduleSettings(), utc(now)) == utc(expected)


@pytest.mark.parametrize(
    ("name", "value"), [("cron", "monthly"), ("cron", "0 6 31 2 *"), ("timezone", "Sweden")]
)
def test_a_schedule_that_would_never_fire_is_refused(serving, name, value):
    with pytest.raises(ValueFactorError, match=f"schedule.{name} cannot be"):
        serving.next_run(ScheduleSettings(**{name: value}))


def test_a_port_in_use_is_refused(serving):
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        pytest.raises(ValueFactorError, match="--port"),
    ):
        serving.serve(load_settings(), taken.getsockname()[1])


def test_ctrl_c_stops_the_runner_and_does_not_reach_a_runs_process(serving, monkeypatch):
    class Runner:
        started, stopping = True, False

        async def start(self):
            pressed = "import os, signal; [os.kill(p, signal.SIGINT) for p in (os.getppid(), os.getpid())]"
            self.run = subprocess.run([sys.executable, "-c", pressed], capture_output=True)
            wait_for(lambda: self.stopping, 20)

        def handle_sigterm(self):
            self.stopping = True

    monkeypatch.setattr(serving, "_stopping", threading.Event())
    handlers = {stop: signal.getsignal(stop) for stop in (signal.SIGINT, signal.SIGTERM)}
    try:
        serving._run_shielded(runner := Runner())
    finally:
        for stop, handler in handlers.items():
            signal.signal(stop, handler)
    assert (runner.run.returncode, runner.run.stderr) == (0, b"")


def wait_for(look, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := look()):
        assert time.monotonic() < deadline, [log.read_text() for log in Path().glob("*.log")]
        time.sleep(0.5)
    return found


@contextmanager
def serve(log, environment, *arguments):
    with log.open("w") as output:
        process = subprocess.Popen(
            [sys.executable, "-m", "valuefactor", "serve", *map(str, arguments)],
            env=environment,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    try:
        wait_for(lambda: "Next run" in log.read_text() or process.poll() is not None)
        assert process.poll() is None, log.read_text()
        yield process
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def test_the_schedule_fires_runs_that_regenerate_the_exports(installed, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address, log = f"http://127.0.0.1:{port}", Path("serve.log")

    def find(what, **query):
        return httpx.post(
            f"{address}/api/{what}/filter", json=query, timeout=60, trust_env=False
        ).json()

    def runs(*states):
        return find(
            "flow_runs", flow_runs={"state": {"type": {"any_": states}}}, sort="START_TIME_ASC"
        )

    Path("valuefactor.toml").write_text(SETTINGS)
    with StandIns(**made_up.holdings(["SE3"], str(FIRST), str(END))) as services:
        for name, value in services.environment.items():
            monkeypatch.setenv(name, value)
        assert refresh(scope_of(load_settings(), None), load_settings()).failures == []
        before = valuefactor.load("yearly")
        services.data.prices = services.data.prices.with_columns(pl.col("price_eur_mwh") + 10)
        environment = {name: text for name, text in os.environ.items() if "PREFECT" not in name} | {
            "PYTHONPATH": str(installed),
            "PREFECT_HOME": str(Path("prefect").absolute()),
            "PREFECT_RUNNER_POLL_FREQUENCY": "1",
        }
        every_few_seconds = {"VALUEFACTOR_SCHEDULE_CRON": "* * * * * */5"}

        with serve(log, environment | every_few_seconds, "--port", port) as process:
            assert f"Prefect is at {address}\n" in log.read_text()
            first = wait_for(lambda: runs("COMPLETED", "FAILED", "CRASHED"))[0]
            assert (first["state_type"], first["auto_scheduled"]) == ("COMPLETED", True), (
                log.read_text()
            )

            # Ten euros more in every interval is ten euros more for every technology.
            expected = (before["capture_price_eur_mwh"] + 10).to_list()
            for path in ("valuefactor-store/exports", "published/latest"):
                after = pl.read_parquet(f"{path}/value_factors_yearly.parquet")
                assert after["capture_price_eur_mwh"].to_list() == pytest.approx(expected)
            assert len(list(Path("valuefactor-store/releases").iterdir())) == 2
            [artifact] = find(
                "artifacts",
                artifacts={
                    "flow_run_id": {"any_": [first["id"]]},
                    "key": {"any_": ["value-factors"]},
                },
            )
            shown = [row["capture_price_eur_mwh"] for row in json.loads(artifact["data"])]
            assert shown == pytest.approx(expected, abs=0.0005)

            # A failed publish fails its run, and the schedule goes on.
            Path("published/latest.json").write_text("somebody else's")
            wait_for(lambda: ": Failed" in log.read_text())
            assert "Error: Nothing was published" in log.read_text()
            services["energidataservice"].fail(Fault.HANG, times=None)

            # A second store uses this server, and leaves it and the first schedule alone.
            shared = environment | {"PREFECT_API_URL": f"{address}/api"}
            with serve(Path("second.log"), shared, "--store", "second") as second:
                schedules = [d["schedules"][0]["schedule"] for d in find("deployments")]
                os.killpg(second.pid, signal.SIGINT)  # as Ctrl-C does
                assert second.wait(60) == 0
            assert {(s["cron"], s["timezone"]) for s in schedules} == {
                ("* * * * * */5", "Europe/Stockholm"),
                ("0 6 16 * *", "Europe/Stockholm"),
            }

            # Runs fell due faster than they finished, and still none began before the last ended.
            wait_for(lambda: runs("RUNNING"))
            for earlier, later in itertools.pairwise(runs("COMPLETED", "FAILED", "RUNNING")):
                ended, began = map(
                    datetime.fromisoformat, (earlier["end_time"], later["start_time"])
                )
                assert ended <= began

            process.terminate()  # in the middle of a run
            assert process.wait(90) == 0

    assert "Traceback" not in log.read_text() + Path("second.log").read_text()
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", port))
    valuefactor.run()  # no process is left holding the store's lock
