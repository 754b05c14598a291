"""Meter files without rows at night, and the warnings that must follow a plant's figures."""

import json

import numpy as np
import pandas as pd
import polars as pl
import pytest
from pvlib import solarposition
from pytest import approx

import valuefactor as api
from tests import tables
from tests.command import valuefactor
from tests.pipeline.battery.market import MIDNIGHT, csv_of, day, meter_file, price_store
from valuefactor.pipeline.clock import market_today
from valuefactor.pipeline.plant.daylight import follows_the_sun
from valuefactor.pipeline.store.datasets import PRICES
from valuefactor.pipeline.value.series.zone_series import resolve_rows

BATTERY = ("--battery-mw", 1, "--battery-mwh", 2)


def sun_height(first, days):
    """The sine of its elevation in the middle of each hour, in SE4."""
    middles = pd.date_range(first, periods=24 * days, freq="h", tz="UTC") + pd.Timedelta("30min")
    return np.sin(np.radians(solarposition.ephemeris(middles, 56.3, 14)["elevation"].to_numpy()))


def by_day(values, height, lowest=-0.03):
    return [value if sun > lowest else None for value, sun in zip(values, height, strict=True)]


@pytest.fixture
def three_days(tmp_path):
    return price_store(tmp_path, 3 * day(20, h0=140, h20=140)), sun_height(MIDNIGHT, 3)


def test_a_pv_plants_nights_are_zero_and_its_missing_day_stays_missing(tmp_path, three_days):
    store, height = three_days
    output = by_day(np.maximum(height, 0), height)
    output[24:48] = [None] * 24
    path = meter_file(tmp_path / "anything.csv", output)
    outcome = valuefactor("plant", path, "--store", store, "--zone", "SE4", "--format", "json")
    [row] = json.loads(outcome.stdout)
    assert (row["baseload_price_eur_mwh"], row["coverage"]) == approx((30, 48 / 8784))
    assert "count as zero output" in outcome.stderr
    assert "33% of the time has no value" in outcome.stderr
    assert csv_of("plant", store, path, "--technology", "wind")["coverage"].item() < 40 / 8784


def test_a_wind_farm_that_lost_its_nights_keeps_its_gaps(tmp_path, three_days):
    store, height = three_days
    output = by_day(np.random.default_rng(1).uniform(1, 3, 72), height)
    path = meter_file(tmp_path / "solar.csv", output)
    hours = csv_of("plant", store, path)["coverage"].item() * 8784
    assert hours == approx(72 - output.count(None))
    assert csv_of("plant", store, path, "--technology", "solar")["coverage"].item() == 72 / 8784


def test_a_logger_that_wakes_late_does_not_stop_the_battery(tmp_path, three_days):
    store, height = three_days
    path = meter_file(tmp_path / "roof.csv", by_day(height, height, lowest=0.1))
    alone, _, with_battery = csv_of("plant", store, path, *BATTERY).to_dicts()
    assert with_battery["coverage"] == alone["coverage"] < 72 / 8784
    assert with_battery["cycles"] > 1


@pytest.mark.parametrize("first", ["2024-01-09 23:00", "2024-03-31 22:00", "2024-06-09 22:00"])
def test_pv_is_told_from_wind_in_every_season(first):
    def is_pv(values):
        rows = tables.generation(by_day(values, height, 0), zone="SE4", first=first, kind="other")
        return follows_the_sun(resolve_rows(PRICES.empty(), rows))

    height, dice = sun_height(first, 14), np.random.default_rng(0)
    for _ in range(10):
        clouds = dice.uniform(0.1, 1, 14).repeat(24)
        assert is_pv(clouds * height)
        assert is_pv(clouds * np.minimum(height, 0.7 * height.max()))  # clipped
        wind_m_s = 6 + np.convolve(dice.normal(0, 0.8, 359), np.ones(24), "valid") + height
        assert not is_pv(np.clip(wind_m_s - 3, 0, 9) ** 3)


def test_output_that_nearly_cancels_is_flagged(tmp_path):
    store = price_store(tmp_path, [10, 80, 10, 80])
    output = pl.DataFrame({"time": tables.starts(MIDNIGHT, 4), "kWh": [-1.0, 1.01] * 2})
    with pytest.warns(UserWarning, match="revenue over net energy is no price"):
        assert api.plant_value(output, "SE4", store=store)["flags"].to_list() == ["negative"]


@pytest.fixture
def doubtful(tmp_path):
    """January in kronor, in the year that is still running."""
    first = {"first": f"{market_today().year - 1}-12-31 23:00"}
    dice = np.random.default_rng(0)
    store = price_store(tmp_path, dice.uniform(600, 1400, 744).round(2).tolist(), **first)
    return store, meter_file(tmp_path / "farm.csv", dice.uniform(0, 2, 744).tolist(), **first)


@pytest.mark.parametrize("command", ["plant", "battery"])
def test_the_prices_flags_follow_into_every_format(doubtful, command):
    store, path = doubtful
    flags = [*BATTERY, *([path] if command == "plant" else [])]
    outcome = valuefactor(command, "--store", store, "--zone", "SE4", *flags)
    assert "provisional, check: unit" in outcome.stdout
    assert "SE4 price" in outcome.stderr
    rows = csv_of(command, store, *flags, "--dispatch", "steps.csv")
    assert rows.select("flags", "provisional").unique().rows() == [("unit", True)]
    assert pl.read_csv("steps.csv")["flags"].unique().to_list() == ["unit"]


def test_and_into_python(doubtful):
    store, path = doubtful
    with pytest.warns(UserWarning) as warned:
        table = api.plant_value(pl.read_csv(path), "SE4", store=store)
    assert table.select("flags", "provisional").rows() == [("unit", True)]
    assert any("SE4 price" in str(warning.message) for warning in warned)
