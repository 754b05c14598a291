"""The demo as a new user meets it: from a built wheel, outside the checkout."""

import os
import subprocess
import sys
from pathlib import Path

import polars as pl
import pyarrow.parquet as pq
import pytest

import valuefactor

pytestmark = pytest.mark.slow
CHECKOUT = Path(__file__).parents[2]
FOLDERS = ("flows", "pipeline", "sql", "data")


@pytest.fixture(scope="module")
def demo(installed, tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    environment = {name: text for name, text in os.environ.items() if "PREFECT" not in name} | {
        "PYTHONPATH": str(installed),
        "PREFECT_HOME": str(folder / "prefect"),
        "VALUEFACTOR_STORE": str(folder / "real"),
    }
    command = [sys.executable, "-m", "valuefactor", "demo"]
    process = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert process.returncode == 0, process.stderr
    return process, folder / "valuefactor-demo"


def test_the_wheel_carries_every_file_under_one_package(installed):
    def listing(root):
        paths = (path for folder in FOLDERS for path in (root / folder).rglob("*.*"))
        return {path.relative_to(root) for path in paths if "__pycache__" not in path.parts}

    assert listing(installed / "valuefactor") == listing(CHECKOUT)
    assert [path.name for path in installed.iterdir() if "-info" not in path.name] == [
        "valuefactor"
    ]


def test_the_demo_is_quiet_labelled_and_apart(demo):
    process, store = demo
    assert "SYNTHETIC" in process.stdout
    for noise in ("Traceback", "Warning", "INFO", "ERROR"):
        assert noise not in process.stdout + process.stderr
    assert not (store.parent / "real").exists()
    assert valuefactor.load("monthly", store=store)["synthetic"].all()
    metadata = pq.read_schema(store / "exports/value_factors_yearly.parquet").metadata
    assert metadata[b"description"].startswith(b"SYNTHETIC")
    assert "report.html" in process.stdout
    assert "<title>SYNTHETIC" in (store / "exports/report.html").read_text(encoding="utf-8")


def test_the_demo_has_every_zone_basis_and_year_whole(demo):
    yearly = valuefactor.load(store=demo[1])
    solar = yearly.filter(technology="solar")
    assert solar.select("zone", "basis", "year").n_unique() == 4 * 3 * 3
    assert (yearly["coverage"] == 1).all()
    assert (yearly["negative_price_hours"] > 0).all()
    yields = solar.filter(basis="simulated")["specific_yield_mwh_per_mw"]
    assert yields.is_between(600, 1200).all()
    sample = pl.read_parquet(demo[1] / "sample/synthetic_prices.parquet")
    assert set(sample["time"].dt.minute()) == {0, 15, 30, 45}


def test_the_flow_gives_what_run_gives(demo, tmp_path):
    for path in (demo[1] / "sample").iterdir():
        pl.read_parquet(path).drop("synthetic").write_parquet(tmp_path / path.name)
    valuefactor.run(tmp_path)
    columns = ["zone", "technology", "basis", "year", "revenue_eur", "value_factor"]
    assert valuefactor.load()[columns].equals(valuefactor.load(store=demo[1])[columns])
