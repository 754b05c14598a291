import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pytest import approx

import valuefactor as api
from tests import tables
from tests.command import valuefactor
from tests.pipeline.battery.market import MIDNIGHT, csv_of, meter_file, price_store
from valuefactor.pipeline.store.datasets import IMBALANCE_PRICES, Batch

END_OF_MAY = "2024-05-31 20:00"  # two hours before June


def test_monthly_baseload_and_a_hedged_share_by_hand(tmp_path):
    store = price_store(tmp_path, [10, -20, 30, 100], first=END_OF_MAY)
    path = meter_file(tmp_path / "meter.csv", [4, 2, 2, 0], first=END_OF_MAY)
    flags = (store, path, "--contract-price", 50)
    # May sells 3 MW, with 1 MWh over at 10 and 1 short at -20. June sells 1 MW.
    by_month = [300 + 10 + 20, 100 + 30 - 100]
    assert (
        csv_of("plant", *flags, "--monthly")["monthly_baseload_revenue_eur"].to_list() == by_month
    )
    year = csv_of("plant", *flags, "--hedged-share", 0.25).row(0, named=True)
    assert year["monthly_baseload_revenue_eur"] == approx(0.25 * sum(by_month) + 0.75 * 60)
    assert year["pay_as_produced_revenue_eur"] == approx(0.25 * 400 + 0.75 * 60)
    assert year["baseload_contract_revenue_eur"] == approx(0.25 * 220 + 0.75 * 60)
    assert (year["baseload_volume_mw"], year["curtailed_revenue_eur"]) == (0.5, 100)


def clause(store, path, hours, *flags):
    rows = csv_of("plant", store, path, "--contract-price", 50, "--negative-hours", hours, *flags)
    return rows.select(
        "hours_in_negative_runs", "clause_running_revenue_eur", "clause_stopped_revenue_eur"
    ).rows()


def test_a_run_ends_at_a_price_of_zero_and_at_a_gap(tmp_path):
    store = price_store(tmp_path, [-1, -2, -3, 0, -4, -5, None, -6, 10])
    path = meter_file(tmp_path / "meter.csv", [1] * 9)
    assert clause(store, path, 3) == [(3, 5 * 50 - 6, 5 * 50)]
    assert clause(store, path, 4) == [(0, 400, 400)]
    # Outside the run, the unhedged half earns half of -5. Stopped, neither half pays in the run.
    assert clause(store, path, 3, "--hedged-share", 0.5) == [(3, 122.5 - 6, 122.5)]


def test_a_run_goes_on_through_new_year_and_the_plants_own_gaps(tmp_path):
    store = price_store(tmp_path, [-1, -1, -1, -1, 5, 5], first="2023-12-31 21:00")
    path = meter_file(tmp_path / "meter.csv", [2, 2, 2], first="2024-01-01 00:00")
    assert clause(store, path, 4) == [(1, 200 - 2, 200)]


def test_runs_count_in_quarters_where_prices_do(tmp_path):
    store = price_store(tmp_path, [9, 9, -1, -1, -1, -1, 9, -1, -1, -1, 9, 9], minutes=15)
    assert clause(store, meter_file(tmp_path / "meter.csv", [4, 4, 4]), 1) == [(1, 396, 400)]


@pytest.fixture
def scheduled(tmp_path):
    starts = tables.starts(MIDNIGHT, 4)
    return pl.DataFrame({"time": starts, "output_mwh": [1, 3, 2, 2], "sold_mwh": [2, 2, None, 9]})


def test_the_imbalance_cost_by_hand(tmp_path, scheduled):
    quarters = [80, 80, 60, 60, *[10] * 8]
    labels = {"first": MIDNIGHT, "minutes": 15, "source": "esett", "zone": "SE4"}
    imbalance = Batch(IMBALANCE_PRICES, tables.tidy(IMBALANCE_PRICES, quarters, **labels))
    store = price_store(tmp_path, [50, 40, 30, 20], imbalance)
    with pytest.warns(UserWarning, match="known for 50 % of 2024"):
        row = api.plant_value(scheduled, "SE4", store=store).row(0, named=True)
    # 1 MWh short is bought at 70, not 50. 1 MWh over is sold at 10, not 40.
    assert (row["imbalance_cost_eur"], row["imbalance_cost_eur_mwh"]) == approx((50, 12.5))
    assert row["imbalance_coverage"] == approx(2 / 8784)
    scheduled.rename({"sold_mwh": "plan_mwh"}).write_csv("farm.csv")
    flags = ("--store", store, "--zone", "SE4", "--sold-column", "plan_mwh")
    assert "farm.csv 2024 50.00 12.50" in " ".join(
        valuefactor("plant", "farm.csv", *flags).stdout.split()
    )
    unscheduled = api.plant_value(scheduled.drop("sold_mwh"), "SE4", store=store)
    assert unscheduled["imbalance_cost_eur"].to_list() == [None]


def test_without_imbalance_prices_there_is_no_cost_but_a_notice(tmp_path, scheduled):
    with pytest.warns(UserWarning, match="fetches eSett's imbalance prices"):
        table = api.plant_value(scheduled, "SE4", store=price_store(tmp_path, [50, 40, 30, 20]))
    assert table["imbalance_cost_eur"].to_list() == [None]


@pytest.mark.parametrize("seed", range(4))
def test_a_battery_of_size_zero_changes_no_figure(tmp_path, seed):
    dice = np.random.default_rng(seed)
    prices, output = dice.normal(30, 40, 384).tolist(), dice.uniform(0, 3, 96).tolist()
    prices[dice.integers(384)] = output[dice.integers(96)] = None
    first = {"first": "2024-10-26 22:00" if seed % 2 else "2024-05-29 22:00"}
    store = price_store(tmp_path, prices, minutes=15, **first)
    flags = (
        store,
        meter_file(tmp_path / "farm.csv", output, **first),
        "--monthly",
        "--size-kwp",
        4000,
    )
    without = csv_of("plant", *flags)
    foresight = ["day", "year", "yesterday"][seed % 3]
    rows = csv_of("plant", *flags, "--battery-mw", 0, "--battery-mwh", 0, "--foresight", foresight)
    assert_frame_equal(rows.filter(case="alone")[without.columns], without, check_dtypes=False)
    same = ["baseload_price_eur_mwh", "coverage"]
    expected = without.select("curtailed_revenue_eur", "curtailed_capture_price_eur_mwh", *same)
    for case in ("curtailed", "battery"):
        ours = rows.filter(case=case).select("revenue_eur", "capture_price_eur_mwh", *same)
        assert ours.to_numpy() == approx(expected.to_numpy())
