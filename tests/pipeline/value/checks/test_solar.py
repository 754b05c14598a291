import numpy as np
import polars as pl
import pytest

from tests.pipeline.value.checks.made_up import (
    SUMMER_TIME,
    changed,
    during,
    findings_in,
    found,
    in_month,
    in_quarters,
    output_year,
)
from valuefactor.pipeline.clock import hours_of_year
from valuefactor.pipeline.pv.sun import SunPath
from valuefactor.pipeline.value.daylight import sun_at


@pytest.mark.parametrize(("latitude", "longitude", "year"), [(68.5, 17, 1999), (38, -8, 2040)])
def test_the_sun_stands_where_pvlib_puts_it(latitude, longitude, year):
    middle_s = hours_of_year(year).dt.epoch("s").to_numpy() + 1800
    expected_deg = 90 - SunPath.at(middle_s).seen_from(latitude, longitude).zenith_deg
    error_deg = sun_at(latitude, longitude, year).elevation_deg - expected_deg
    assert np.abs(error_deg[expected_deg > 5]).max() < 0.25  # refraction is left out


def test_another_plant_counted_as_solar():
    solar = changed(output_year("solar"), True, lambda energy: energy + 5)
    assert found(solar) == ["night_solar solar 2019-01-01 2019-12-31"]


def test_one_bright_hour_at_night():
    solar = changed(output_year("solar"), during("2019-06-20 22:00", "2019-06-20 23:00"), 200)
    assert found(solar) == ["night_solar solar 2019-06-21 2019-06-21"]


def test_a_trickle_at_night_is_no_fault():
    assert found(changed(output_year("solar"), True, lambda energy: energy + 0.5)) == []


@pytest.mark.parametrize(("hours", "word"), [(1, "behind"), (-1, "ahead of")])
@pytest.mark.parametrize(
    ("when", "days"),
    [
        (True, "2019-01-01 2019-12-31"),
        (SUMMER_TIME, "2019-03-31 2019-10-27"),
        (in_month(5), "2019-05-01 2019-05-31"),
    ],
)
def test_a_shift_of_an_hour(hours, word, when, days):
    solar = changed(output_year("solar"), when, lambda energy: energy.shift(hours, fill_value=0))
    assert found(solar) == found(in_quarters(solar)) == [f"clock solar {days}"]
    (finding,) = findings_in(solar)
    assert abs(int(finding.message.split()[3]) - 60) <= 5
    assert word in finding.message


def test_a_shift_shows_in_a_short_series_without_its_nights():
    solar = changed(output_year("solar"), True, lambda energy: energy.shift(1))
    days = solar.filter(during("2019-05-01", "2019-05-21"), pl.col("generation_mwh") > 0)
    assert "clock" in {finding.check for finding in findings_in(days)}


def test_panels_that_face_south_west_are_no_wrong_clock():
    afternoon = 1 + 0.04 * (pl.col("start_utc").dt.hour().cast(float) - 10.5)
    assert found(changed(output_year("solar"), True, lambda energy: energy * afternoon)) == []
