"""Findings and provisional status follow a store's figures into the cost models."""

import json
import warnings

import polars as pl
import pytest

from tests import tables
from tests.command import valuefactor
from tests.pipeline.economics.cases import simple, store_with_solar
from tests.pipeline.outlook.market import market, market_store
from valuefactor import economics
from valuefactor.economics import EconomicsWarning


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """2016 is priced in kronor, and called euros."""
    years = {year: market(year, 1000, 200, seed=year) for year in (2015, 2016, 2017)}
    years[2016] = years[2016].with_columns(pl.col("price") * 11)
    return market_store(tmp_path_factory.mktemp("doubts") / "store", FR=years)


def write_home(first):
    times = tables.starts(first, 24)
    pl.DataFrame({"time": times, "load_kwh": 1.0, "pv_kwh": 2.0}).write_csv("home.csv")


@pytest.mark.parametrize(
    "command",
    [
        "margins --preset park-1 --from 2016 --to 2016",
        "margins --preset park-1 --from 2016 --to 2016 --by month",
        "returns --preset park-1",
        "household --load home.csv --pv home.csv --vat 0.25 --grid-fee 0.05",
    ],
)
def test_a_year_in_kronor_is_flagged_in_every_format(store, command):
    write_home("2016-06-03")
    arguments = ["lcoe", *command.split(), "--zone", "FR", "--store", store]
    table, as_json, parquet = (
        valuefactor(*arguments, *more) for more in ([], ["--format", "json"], ["-o", "a.parquet"])
    )
    assert "check: unit" in table.stdout
    records = json.loads(as_json.stdout)
    assert "unit" in (records[0] if isinstance(records, list) else records)["flags"]
    assert "unit" in pl.read_parquet("a.parquet")["flags"][0]
    assert all("Notice: FR price, 2016" in one.stderr for one in (table, as_json, parquet))


def test_python_warns_of_the_years_that_it_uses_and_of_no_others(store):
    project, asked = simple(price_year=2016), {"store": store, "zone": "FR", "basis": "metered"}
    for model in (economics.margins, economics.returns):
        with pytest.warns(EconomicsWarning, match="FR price, 2016"):
            model(project, **asked)
    write_home("2015-06-03")
    tariff = economics.Tariff(currency="EUR", vat=0, grid_fee=0, zone="FR")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert economics.returns(project, last_year=2015, **asked).flags is None
        assert economics.household("home.csv", "home.csv", tariff=tariff, store=store).flags is None


def test_a_provisional_year_makes_the_returns_provisional(tmp_path):
    yearly = [{"year": 2020, "capture_price_eur_mwh": 40.0, "provisional": True}]
    store = store_with_solar(tmp_path / "store", yearly)
    with pytest.warns(EconomicsWarning, match="2020 are provisional"):
        assert economics.returns(simple(price_year=2020), store=store, zone="SE4").provisional
    printed = valuefactor(
        "lcoe", "returns", "--preset", "park-1", "--zone", "SE4", "--store", store
    )
    assert "provisional" in printed.stdout
