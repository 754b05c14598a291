import json
from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
from pytest import approx

from tests import tables
from tests.command import valuefactor
from tests.pipeline.battery.market import csv_of, day, meter_file, price_store
from valuefactor.pipeline.clock import hours_of_year
from valuefactor.pipeline.errors import ValueFactorError
from valuefactor.pipeline.plant.typical import laid_over
from valuefactor.pipeline.plant.weather_file import read_weather

STAMP = pl.col("start_utc").dt.to_string("%m%d%H").cast(float)


def stamped(first, hours):
    """Each hour's value spells its own date and time in UTC."""
    return pl.DataFrame({"start_utc": tables.starts(first, hours)}).with_columns(value=STAMP)


def test_each_hour_keeps_its_date_and_its_time_by_the_sun():
    notices = []
    laid = laid_over(stamped("1989-12-31 23:00", 8760), [2023, 2024], notices)
    assert laid["start_utc"].equals(pl.concat([hours_of_year(2023), hours_of_year(2024)]))
    assert laid.filter(pl.col("value") != STAMP)["value"].to_list() == list(range(22800, 22824))
    assert "29 February repeats 28 February" in notices[0]
    assert "cheap days" in notices[1]


def test_a_leap_years_extra_day_is_used_in_leap_years_only():
    laid = laid_over(stamped("2020-01-01 00:00", 8785), [2023, 2024], [])
    assert laid.height == 8760 + 8784
    assert laid.filter(pl.col("value") != STAMP).is_empty()


def test_months_from_different_years_leave_no_hole():
    # In UTC+1, March of a leap year starts on 29 February.
    rows = pl.concat([stamped("2016-12-31 23:00", 59 * 24), stamped("2008-02-29 23:00", 306 * 24)])
    assert laid_over(rows, [2023], [])["start_utc"].equals(hours_of_year(2023))


def test_several_years_are_no_typical_year():
    with pytest.raises(ValueFactorError, match="Keep the rows of one year"):
        laid_over(stamped("2020-01-01 00:00", 10_000), [2023], [])


@pytest.fixture
def june(tmp_path):
    """Three days on which the hour from noon by the clock, 10 UTC, is the cheap one."""
    return price_store(tmp_path, 3 * day(50, h12=10), first="2024-05-31 22:00")


def test_pvsysts_year_is_pointed_to_the_flag(tmp_path, june):
    path = meter_file(tmp_path / "study.csv", day(0, h10=3, h11=1), first="1990-06-02 00:00")
    refusal = valuefactor("plant", path, "--store", june, "--zone", "SE4")
    assert "PVsyst's generic year. Pass --typical-year" in refusal.stderr
    rows = csv_of("plant", june, path, "--typical-year")
    assert rows.select("year", "capture_price_eur_mwh", "typical_year").rows() == [(2024, 20, True)]


def hours(at_h):
    """Two days at 15° east, where the sun's noon is at 11 UTC: UTC start, and light `at_h` later."""
    for hour in range(48):
        light = max(800 * np.cos((hour + at_h - 11) * np.pi / 12) ** 3, 0)
        yield datetime(2016, 6, 1) + timedelta(hours=hour), round(float(light), 2)


def epw(ahead_h=1, at_h=0.5, source="made up", comment="none"):
    head = [
        f"LOCATION,Åby,-,SWE,{source},0,56.0,15.0,1.0,10",
        *("DESIGN CONDITIONS,0", "TYPICAL/EXTREME PERIODS,0", "GROUND TEMPERATURES,0"),
        "HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0",
        'COMMENTS 1,"Made up; Jan=2009, Feb=2017"',
        f"COMMENTS 2,{comment}",
        "DATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31",
    ]
    rows = [
        f"{t.year},{t.month},{t.day},{t.hour + 1},60,?9?9,15.0,5,50,101000,9999,9999,300,{light},9999,9999,"
        "0,0,0,0,90,2.0,5,5,9999,99999,9,999999999,0,0.1,0,88,0.2,0,0"
        for start, light in hours(at_h)
        for t in [start + timedelta(hours=ahead_h)]
    ]
    return "\r\n".join([*head, *rows, ""])


def pvgis_csv():
    head = ["Latitude (decimal degrees): 56.000", "Longitude (decimal degrees): 15.000"]
    head += ["Elevation (m): 10.0", "Irradiance Time Offset (h): 0.17", "month,year"]
    head += [*(f"{month},2016" for month in range(1, 13)), "time(UTC),T2m,RH,G(h),WS10m"]
    rows = [f"{start:%Y%m%d:%H%M},15.0,50.0,{light},2.0" for start, light in hours(0.17)]
    return "\r\n".join([*head, *rows, "", "T2m: temperature (degree Celsius)", "", "Made up"])


def pvgis_json():
    rows = [
        {"time(UTC)": f"{t:%Y%m%d:%H%M}", "T2m": 15, "G(h)": g, "WS10m": 2} for t, g in hours(0.17)
    ]
    place = {"latitude": 56, "longitude": 15, "irradiance_time_offset": 0.17}
    outputs = {"months_selected": [], "tmy_hourly": rows}
    return json.dumps({"inputs": {"location": place}, "outputs": outputs, "meta": {"inputs": {}}})


def resaved(text):
    """By a spreadsheet with decimal commas."""
    return text.replace(",", ";").replace(".", ",").replace("\r\n", ";;\r\n")


FILES = {
    "epw": epw().encode("latin-1"),
    "epw resaved": resaved(epw()).encode("utf-16"),
    "pvgis epw in UTC": epw(0, 0.17, "ECMWF/ERA", "Irradiance Time Offset (h):-0.83").encode(),
    "pvgis csv": pvgis_csv().encode(),
    "pvgis csv resaved": resaved(pvgis_csv()).encode("utf-8-sig"),
    "pvgis json": pvgis_json().encode(),
}


@pytest.mark.parametrize("kind", FILES)
def test_every_kind_gives_the_same_weather_on_the_same_clock(tmp_path, kind):
    (tmp_path / "site").write_bytes(FILES[kind])
    weather = read_weather(tmp_path / "site", notices := [])
    assert (weather.position, notices) == ((56, 15), [])
    tidy = weather.tidy()
    assert set(tidy["quantity"]) == {"ghi_w_m2", "air_temp_c", "wind_speed_m_s"}  # 9999 is missing
    light = tidy.filter(quantity="ghi_w_m2")
    assert light["start_utc"][0] == tables.utc("2016-06-01 00:00")
    assert light["value"].to_list() == approx([mean for _, mean in hours(0.5)], abs=20)


def test_a_wrong_clock_is_mentioned(tmp_path):
    (tmp_path / "site.epw").write_text(epw(ahead_h=3))
    read_weather(tmp_path / "site.epw", notices := [])
    assert "peaks 2.0 h after the sun's noon" in notices[0]


def test_a_planned_plant_needs_no_weather_in_the_store(tmp_path, june):
    (tmp_path / "site.epw").write_bytes(FILES["epw"])
    flags = ("--weather", "site.epw", "--tilt", 0, "--size-kwp", 1000, "--dispatch", "steps.csv")
    row = csv_of("plant", june, *flags).row(0, named=True)
    # Level modules make about 0.8 of the light that they get.
    light_kwh_m2 = sum(light for _, light in hours(0.5)) / 1000
    assert row["yield_kwh_per_kwp"] == approx(0.8 * light_kwh_m2, rel=0.05)
    assert (row["typical_year"], row["coverage"]) == (True, approx(48 / 8784))
    by_hour = pl.read_csv("steps.csv")["generation_mwh"][:24]
    assert np.average(np.arange(24) + 0.5, weights=by_hour) == approx(11, abs=0.1)


@pytest.mark.parametrize(
    ("content", "flags", "cause"),
    [
        ("time,kWh\n2024-01-01 00:00,1\n", (), "neither an EPW file nor"),
        (epw()[:100], (), "as it was downloaded"),
        (epw().replace("2016,6,2,", "2016,6,1,"), (), "not one for each whole hour"),
        ('{"outputs": {}}', (), "as it was downloaded"),
        (epw(), ("--latitude", 60, "--longitude", 15), "445 km from the plant"),
    ],
    ids=["meter", "cut", "repeated", "json", "far"],
)
def test_mistakes_are_named(tmp_path, june, content, flags, cause):
    (tmp_path / "site").write_text(content)
    outcome = valuefactor("plant", "--store", june, "--zone", "SE4", "--weather", "site", *flags)
    assert (outcome.status, outcome.stdout) == (1, "")
    assert cause in outcome.stderr


@pytest.mark.parametrize("case", ["epw", "pvgis-tmy"])
def test_the_real_files(shared, june, case):
    expected = (
        pl.read_csv(shared / "expected/reported_plant.csv").filter(case=case).row(0, named=True)
    )
    path = shared / "data/reported/plant" / case / expected["file"]
    rows = read_weather(path, notices := []).hours
    assert f"{rows['start_utc'][0]:%Y-%m-%dT%H:%MZ}" == expected["first_start_utc"]
    assert (rows.height, rows["ghi_w_m2"].sum(), notices) == (expected["rows"], expected["sum"], [])
    plant = csv_of("plant", june, "--weather", path, "--tilt", 0)
    assert plant["yield_kwh_per_kwp"].item() == approx(0.78 * expected["sum"] / 1000, rel=0.05)
