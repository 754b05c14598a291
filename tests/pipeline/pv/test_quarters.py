import numpy as np
import pandas as pd
import polars as pl
import pvlib
import pytest
from pytest import approx

from tests import tables
from tests.pipeline.pv.test_fleet import SOUTH, sunshine
from valuefactor.pipeline.jobs import run_job
from valuefactor.pipeline.outputs.export import load
from valuefactor.pipeline.pv.capacity import Capacity
from valuefactor.pipeline.pv.fleet import simulate_fleet
from valuefactor.pipeline.pv.sites import Site, sites_of
from valuefactor.pipeline.pv.weather import YearWeather
from valuefactor.pipeline.settings import PvSettings, Settings
from valuefactor.pipeline.store.arrays import arrays_of
from valuefactor.pipeline.store.datasets import WEATHER

MIDSUMMER = tables.prices([50] * 96, first="2023-06-21 00:00", minutes=15)


def fleet(prices, weather=None, **settings):
    chosen = PvSettings(**settings)
    rows = sunshine(SOUTH) if weather is None else weather
    year = YearWeather(arrays_of(rows, WEATHER.series_key), 2023, chosen)
    sites = [Site("Site", SOUTH, 1)]
    return simulate_fleet("SE3", sites, year, Capacity(1, 3, False), chosen, prices)[0]


def quarters_of(output, hour):
    rows = output.filter(pl.col("start_utc").dt.truncate("1h") == tables.utc(hour))
    return rows["simulated_mwh"].to_numpy()


def test_each_hour_keeps_its_energy():
    hourly = fleet(tables.prices([]))
    summed = (
        fleet(MIDSUMMER)
        .group_by(pl.col("start_utc").dt.truncate("1h"), maintain_order=True)
        .agg(pl.sum("duration_min", "simulated_mwh", "growing_fleet_mwh"))
    )
    for column in ("duration_min", "simulated_mwh", "growing_fleet_mwh"):
        assert summed[column].to_numpy() == approx(hourly[column].to_numpy(), rel=1e-12)


def test_only_hours_with_finer_prices_are_split():
    prices = pl.concat(
        [
            tables.prices([1, 2, 3, 4], first="2023-03-01 09:00", minutes=15),
            tables.prices([1], first="2023-03-01 10:00"),
            tables.prices([1], first="2023-03-01 11:30", minutes=30),
        ]
    )
    split = fleet(prices).filter(duration_min=15)["start_utc"].to_list()
    assert split == tables.starts("2023-03-01 09:00", 4, 15) + tables.starts(
        "2023-03-01 11:00", 4, 15
    )


def test_a_quartered_hour_without_weather_stays_missing():
    gap = pl.col("start_utc") == tables.utc("2023-06-21 08:00")
    output = fleet(MIDSUMMER, sunshine(SOUTH).filter(~gap))
    assert len(quarters_of(output, "2023-06-21 08:00")) == 0
    assert quarters_of(output, "2023-06-21 09:00") == approx(
        quarters_of(fleet(MIDSUMMER), "2023-06-21 09:00")
    )


@pytest.mark.parametrize("hour", ["2023-06-21 05:00", "2023-06-21 10:00", "2023-06-21 15:00"])
def test_a_level_module_follows_the_height_of_the_sun(hour):
    middles = pd.date_range(hour, periods=4, freq="15min", tz="UTC") + pd.Timedelta("7.5min")
    elevation = pvlib.solarposition.get_solarposition(middles, *SOUTH)["apparent_elevation"]
    height = np.sin(np.radians(elevation.to_numpy()))
    energy = quarters_of(fleet(MIDSUMMER, tilt_deg=0), hour)
    # Reflection and the inverter's own use make the ramps a little steeper than the sun's.
    assert energy / energy.sum() == approx(height / height.sum(), abs=0.01)
    assert list(np.argsort(energy)) == list(np.argsort(height))


def test_quarters_before_sunrise_get_nothing():
    light = sunshine(SOUTH).with_columns(value=pl.col("value").clip(20))
    prices = tables.prices([1] * 4, first="2023-03-13 05:00", minutes=15)  # sunrise at 05:19
    energy = quarters_of(fleet(prices, light, tilt_deg=0), "2023-03-13 05:00")
    assert energy[0] == 0 < energy[3]


def test_finer_prices_that_arrive_later_reshape_the_stored_simulation(tmp_path):
    weather = pl.concat(sunshine(site.position)[4100:4130] for site in sites_of("SE4"))
    weather.select(
        time="start_utc",
        latitude=pl.col("place").str.split("_").list.first(),
        longitude=pl.col("place").str.split("_").list.last(),
        ghi_w_m2="value",
    ).write_csv(tmp_path / "weather.csv")

    def capture_price(values, minutes):
        prices = tables.prices(values, zone="SE4", first="2023-06-21 06:00", minutes=minutes)
        paths = [tmp_path / "weather.csv", tables.write_plain(tmp_path / f"{minutes}.csv", prices)]
        run_job.run(paths, Settings(store=tmp_path / "store"), {})
        return load(tmp_path / "store")["capture_price_eur_mwh"].item()

    assert capture_price([25, 25], 60) == approx(25)
    # Each hour's mean is still 25, but the morning's output rises with the price.
    assert 25.3 < capture_price([10, 20, 30, 40] * 2, 15) < 27
