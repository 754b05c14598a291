"""`valuefactor refresh` and `check --sources`, against stand-in services."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import suppress
from datetime import date, timedelta

import httpx
import polars as pl
import pytest

from tests.command import valuefactor
from tests.pipeline.inputs.refresh.world import closed_address, made_up_world
from tests.standins import Fault, made_up
from tests.standins.exchange import Reply
from tests.tables import utc
from valuefactor.pipeline.clock import market_today
from valuefactor.pipeline.inputs.sources.services import SERVICES
from valuefactor.pipeline.outputs import export

JUNE = ("refresh", "--zone", "SE3", "--from", "2025-06", "--to", "2025-06", "--no-pv")
# Runs the command once for each line of input, all on one temporary server.
SESSION = f"""
import sys
from valuefactor.flows.prefect_api import prefect_api
from valuefactor.flows.cli import main

with prefect_api(lambda message: None):
    from prefect.settings import get_current_settings
    print("api", get_current_settings().api.url, flush=True)
    for _ in sys.stdin:
        sys.argv = ["valuefactor", *{JUNE}]
        try:
            main()
        except SystemExit as stop:
            print("status", stop.code or 0, flush=True)
"""


def test_with_no_network_it_points_to_run_and_demo_before_prefect_starts(tmp_path, monkeypatch):
    for service in SERVICES:
        monkeypatch.setenv(service.url_variable, closed_address())
    outcome = valuefactor("refresh")
    assert outcome.status == 1
    assert "`valuefactor run PATH`" in outcome.stderr and "`valuefactor demo`" in outcome.stderr
    assert "Prefect" not in outcome.stderr
    assert list(tmp_path.iterdir()) == []


def test_check_sources_tries_each_dataset_and_its_oldest_week_and_stores_nothing(
    tmp_path, monkeypatch
):
    today, zones = market_today(), ["SE1", "SE3", "SE4", "FI", "DK1", "EE"]
    firsts = ("2015-01-01", "2017-05-01", "2021-11-01", "2024-12-30", "2025-10-01")
    weeks = [
        made_up.holdings(zones, str(first), str(first + timedelta(days=6)))
        for first in (*map(date.fromisoformat, firsts), today - timedelta(days=4))
    ]
    frames = ("prices", "generation", "weather", "rates")
    holdings = {name: pl.concat(week[name] for week in weeks) for name in frames}
    with made_up_world(**holdings, energy_charts_begins=utc("2015-01-05")) as world:
        outcome = valuefactor("check", "--sources", "--format", "json")
        rows = json.loads(outcome.stdout)
        off = {"entsoe", "nordpool", "open_meteo"}
        assert [(row["source"], row["dataset"], row["status"]) for row in rows] == [
            (s.source, s.dataset.name, "off" if s.source in off else "ok") for s in SERVICES
        ]
        assert sorted((a.path, a.params["start"]) for a in world["energidataservice"].log) == [
            ("/dataset/DayAheadPrices", "2025-10-01"),
            ("/dataset/Elspotprices", "2015-01-01"),
            ("/dataset/ProductionConsumptionSettlement", "2015-01-01"),
        ]
        assert (outcome.status, list(tmp_path.iterdir())) == (0, [])

        monkeypatch.setenv("VALUEFACTOR_ENTSOE_TOKEN", world.services.token)
        monkeypatch.setenv("VALUEFACTOR_REFRESH_NORDPOOL", "true")
        monkeypatch.setenv("VALUEFACTOR_PV_WEATHER_SERVICE", "open_meteo")
        world["mimer"].fail(Fault.HTML_200)
        world.data.energy_charts_refuses = ("2015-01-01",)
        outcome = valuefactor("check", "--sources")
    lines = {line.split()[0]: line for line in outcome.stdout.splitlines()}
    assert all(" ok " in lines[name] for name in off)
    assert (outcome.status, "a web page in place of data" in lines["mimer"]) == (1, True)
    assert "2015-01-01, /v2/public_power: HTTP 400" in lines["energy_charts"]


def read_until(process, word):
    lines = []
    for line in process.stdout:
        lines.append(line)
        if line.startswith(word):
            return line.split()[1], "".join(lines)
    raise AssertionError("".join(lines))


def is_listening(url):
    with socket.socket() as client:
        return client.connect_ex((url.host, url.port)) == 0


@pytest.mark.slow
def test_the_flow_records_its_state_and_table_but_no_token_and_leaves_no_server(tmp_path):
    with made_up_world() as world:
        token = world.services.token
        environment = os.environ | {
            "PREFECT_HOME": str(tmp_path / "prefect"),
            "VALUEFACTOR_ENTSOE_TOKEN": token,
            "PREFECT_LOGGING_EXTRA_LOGGERS": "httpx",
            "PREFECT_LOGGING_LEVEL": "DEBUG",
        }
        pipes = {
            "stdin": subprocess.PIPE,
            "stdout": subprocess.PIPE,
            "stderr": subprocess.STDOUT,
        }
        command = [sys.executable, "-c", SESSION]
        with subprocess.Popen(command, env=environment, text=True, **pipes) as session:

            def refresh():
                print(file=session.stdin, flush=True)
                return read_until(session, "status")

            def records(kind):
                return httpx.post(f"{api}/{kind}/filter", json={}, timeout=60).json()

            try:
                api, _ = read_until(session, "api")
                world["entsoe"].fail(Reply(400, f"Bad request with {token}".encode()))
                world["esett"].fail(Reply(204))
                status, failed = refresh()
                assert status == "1", failed
                world.mend()
                status, completed = refresh()
                assert status == "0", completed
                runs = sorted(records("flow_runs"), key=lambda run: run["created"])
                tables = (record for record in records("artifacts") if record["type"] == "table")
                artifacts = sorted(tables, key=lambda artifact: artifact["created"])
            finally:
                session.kill()

    assert "Error: SE3 generation, 2025-06: missing." in failed
    assert "Bad request with HIDDEN" in failed
    assert [run["state"]["type"] for run in runs] == ["FAILED", "COMPLETED"]
    assert "SE3 generation, 2025-06: missing." in runs[0]["state"]["message"]
    assert [artifact["key"] for artifact in artifacts] == ["value-factors"] * 2
    exported = export.load(tmp_path / "valuefactor-store")["value_factor"].round(3).to_list()
    assert [row["value_factor"] for row in json.loads(artifacts[1]["data"])] == exported
    assert "Traceback" not in failed + completed

    deadline = time.monotonic() + 60
    while is_listening(httpx.URL(api)):
        assert time.monotonic() < deadline
        time.sleep(0.2)
    assert token not in failed + completed
    for path in tmp_path.rglob("*"):
        with suppress(FileNotFoundError, IsADirectoryError):  # the database may still be closing
            assert token.encode() not in path.read_bytes(), path
