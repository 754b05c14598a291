"""A plant's page in headless Chromium."""

import polars as pl
import pytest
from pytest import approx

from tests import tables
from tests.pipeline.battery.market import MIDNIGHT, csv_of, day, make_store, meter_file
from tests.pipeline.outputs.report.test_browser import browser, choose, opened, traces  # noqa: F401
from valuefactor.pipeline.store.datasets import PRICES, Batch

pytestmark = pytest.mark.slow
NAME = "<img src=x onerror=alert(1)>.csv"


@pytest.fixture
def plant(tmp_path):
    """Two weeks, of which the second has the dearer evenings."""
    values = 7 * day(30, h12=-10, h19=60) + 7 * day(30, h12=-10, h19=200)
    prices = tables.prices(values, zone="SE4", first=MIDNIGHT, source="synthetic")
    store = make_store(tmp_path / "store", Batch(PRICES, prices), synthetic=True)
    return store, meter_file(tmp_path / NAME, 14 * day(0, h11=1, h12=2), first=MIDNIGHT)


def test_the_page_shows_the_commands_figures_on_a_phone(browser, tmp_path, plant):  # noqa: F811
    flags = ("--battery-mw", 1, "--battery-mwh", 0.5, "--battery-mwh", 2, "--cost-per-mw", 1e5)
    files = ("--report", "page.html", "--dispatch", "steps.csv", "--contract-price", 40)
    rows = csv_of("plant", *plant, *flags, *files)
    with opened(browser, tmp_path / "page.html", width=360) as page:
        assert page.inner_text("h1") == f"{NAME} in SE4"
        assert "SYNTHETIC" in page.inner_text(".banner")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert traces(page, "revenue")[None]["x"] == approx(rows["revenue_eur"].to_list())
        assert traces(page, "sizes")["Margin"]["x"] == approx(rows["margin_eur"][2:].to_list())
        assert "reserves and intraday trading are left out" in page.inner_text("#sizes")
        assert "partial 3%" in page.inner_text("#contracts")

        choose(page, size="1 MW, 2 MWh")
        assert page.inner_text("#week-text").startswith("10 June to 16 June 2024, with 1 MW, 2 MWh")
        week = pl.read_csv("steps.csv").filter(battery_mwh=2)["net_export_mwh"][168:].to_list()
        assert traces(page, "week")["To the grid"]["y"][:168] == approx(week, rel=1e-4)


def test_without_a_battery_it_shows_the_curtailment(browser, tmp_path, plant):  # noqa: F811
    csv_of("plant", *plant, "--report", "page.html")
    with opened(browser, tmp_path / "page.html") as page:
        assert traces(page, "revenue")[None]["x"] == approx([14 * 10, 14 * 30])
        assert "most was curtailed" in page.inner_text("#week-text")
