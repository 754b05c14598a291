import polars as pl
import pytest

import valuefactor
from tests.pipeline.value.checks.made_up import SUMMER_TIME, changed, findings_in
from valuefactor.pipeline.pv.sites import sites_of
from valuefactor.pipeline.pv.weather import YearWeather
from valuefactor.pipeline.settings import PvSettings
from valuefactor.pipeline.store.arrays import arrays_of
from valuefactor.pipeline.store.datasets import GENERATION, WEATHER
from valuefactor.pipeline.store.store import Store
from valuefactor.pipeline.value.checks.weather import weather_findings

SHIFTS = [(when, hours) for when in (True, SUMMER_TIME) for hours in (-1, 1)]


def shifted(rows, when, hours):
    return changed(rows, when, lambda values: values.shift(hours))


def test_the_untouched_files_show_only_their_night_time_solar(sweden_store):
    findings = valuefactor.load("findings", store=sweden_store)
    assert set(findings["check_name"]) == {"night_solar"}
    lasting = findings.filter(pl.col("last_day") > pl.col("first_day"))
    assert lasting.select("zone", pl.col("first_day").dt.year()).rows() == [
        ("SE2", 2016),
        ("SE2", 2017),
        ("SE4", 2016),
    ]


@pytest.mark.parametrize("zone", ["SE1", "SE2", "SE3", "SE4"])
def test_a_shift_of_metered_solar_is_found_in_every_year(sweden_store, zone):
    for year in range(2014, 2022):
        solar = Store.open(sweden_store).read(GENERATION, zone, year).filter(kind="solar")
        for when, hours in SHIFTS:
            findings = findings_in(shifted(solar, when, hours), zone=zone)
            (message,) = (finding.message for finding in findings if finding.check == "clock")
            assert ("behind" if hours > 0 else "ahead") in message


def test_a_shift_of_one_weather_station_is_found_in_every_year(sweden_store):
    for year in range(2015, 2022):
        rows = Store.open(sweden_store).read(WEATHER, year=year).filter(quantity="ghi_w_m2")
        for place in rows["place"].unique():
            for when, hours in SHIFTS:
                moved = shifted(rows, (pl.col("place") == place) & when, hours)
                weather = YearWeather(arrays_of(moved, WEATHER.series_key), year, PvSettings())
                findings = weather_findings(weather, sites_of("SE4"), year)
                (message,) = (finding.message for finding in findings if finding.check == "clock")
                assert ("behind" if hours > 0 else "ahead") in message
