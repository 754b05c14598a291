"""The reference values in ../shared/expected, from programmes and sums written apart from ours."""

import polars as pl
import pytest
from pytest import approx

import valuefactor as api
from tests.pipeline.battery.market import csv_of, make_store
from valuefactor.pipeline.clock import market_time
from valuefactor.pipeline.store.datasets import PRICES, Batch

YEAR = market_time("time").dt.year()


@pytest.fixture(scope="module")
def store(shared, tmp_path_factory):
    rows = pl.concat(
        pl.read_parquet(shared / "data/recent" / name)
        .filter(YEAR.is_between(2022, 2024), zone=zone)
        .select("zone", "price_eur_mwh", start_utc="time", duration_min=60, source=pl.lit("plain"))
        .select(PRICES.schema.names())
        .cast(PRICES.schema)
        for zone, name in [
            ("SE4", "se_prices_2021-11_2026-04.parquet"),
            ("DE-LU", "de_prices_entsoe_2019-2024.parquet"),
        ]
    )
    return make_store(tmp_path_factory.mktemp("recent") / "store", Batch(PRICES, rows))


def german_solar(shared, year):
    """Scaled to 1,000 MWh."""
    rows = pl.read_parquet(shared / "data/recent/de_generation_2019-2024.parquet")
    power = pl.col("generation_mw")
    return rows.filter(year == YEAR, technology="solar").select(
        "time", mwh=1000 * power / power.sum()
    )


def test_every_battery(shared, store):
    german_solar(shared, 2024).write_csv("solar.csv")
    behind = ["plant", store, "solar.csv", "--connection-mw", 0.7]
    commands = {
        "alone": ["battery", store],
        "solar_own_output": behind,
        "solar_grid_charging": [*behind, "--grid-charging"],
    }
    expected = pl.read_csv(shared / "expected/battery.csv")
    ours = [
        csv_of(
            *commands[row["case"]],
            *("--year", row["year"], "--foresight", row["foresight"]),
            *("--battery-mw", row["power_mw"], "--battery-mwh", row["energy_mwh"]),
            *(("--cycles-per-day", row["cycles_per_day"]) if row["cycles_per_day"] else ()),
            zone=row["zone"],
        )["revenue_eur"][-1]
        for row in expected.iter_rows(named=True)
    ]
    assert ours == approx(expected["revenue_eur"].to_list(), abs=0.01)


def test_every_contract(shared, store):
    solar = german_solar(shared, 2024)
    by_run = {
        hours: api.plant_value(
            solar, "DE-LU", store=store, contract_price_eur_mwh=70, negative_hours=hours
        ).row(0, named=True)
        for hours in (1, 4, 6)
    }
    ours = {
        "spot": by_run[1]["revenue_eur"],
        "stops_at_negative_prices": by_run[1]["curtailed_revenue_eur"],
        "pay_as_produced": by_run[1]["pay_as_produced_revenue_eur"],
        "monthly_baseload": by_run[1]["monthly_baseload_revenue_eur"],
        **{
            f"pay_as_produced_spot_in_runs_of_{hours}h": row["clause_running_revenue_eur"]
            for hours, row in by_run.items()
        },
        "pay_as_produced_stops_unpaid_at_negative_prices": by_run[1]["clause_stopped_revenue_eur"],
    }
    assert ours == approx(dict(pl.read_csv(shared / "expected/contracts.csv").rows()), abs=0.01)


def test_germanys_hours_in_negative_runs_as_ffe_counts_them(shared, store):
    terms = {"contract_price_eur_mwh": 70, "negative_hours": 4}
    table = api.plant_value(german_solar(shared, 2023), "DE-LU", store=store, **terms)
    assert table["hours_in_negative_runs"].to_list() == [260]
