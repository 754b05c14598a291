"""The replies and saved files of STRÅNG and Open-Meteo."""

import json
from datetime import timedelta
from itertools import pairwise

import pytest

from tests.tables import parse, starts, utc
from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.store.datasets import WEATHER

SITE = {"latitude": "64.328", "longitude": "20.563", "quantity": "ghi"}
STRANG_TEXT = "2021 06 01 08 100.0\n2021 06 01 09 300.5\n2021 06 01 10 -999\n2021 06 01 11 500.0\n2021 06 01 12 600.0\n2021 06 01 14 400.0\n"
OPEN_METEO_CSV = """latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation
57.75,12.0,9.0,7200,Europe/Stockholm,GMT+2

time,temperature_2m (°F),shortwave_radiation (W/m²),wind_speed_10m (km/h),direct_radiation (W/m²)
2024-01-15T12:00,32.0,110.0,18.0,50.0
2024-01-15T13:00,50.0,130.0,36.0,60.0

time,sunrise (iso8601)
2024-01-15,2024-01-15T09:41
"""


def series(content, name="ghi_w_m2", **hints):
    return (
        parse(content, WEATHER, **hints).filter(quantity=name).select("start_utc", "value").rows()
    )


def test_strang_instants_become_means_of_the_hours_that_have_both_ends():
    cells = [line.split() for line in STRANG_TEXT.splitlines()]
    reply = [
        {"date_time": f"2021-06-01T{hour}:00:00Z", "value": float(value)}
        for *_, hour, value in cells
    ]
    expected = [(utc("2021-06-01 08:00"), 200.25), (utc("2021-06-01 11:00"), 550)]
    assert series(STRANG_TEXT, **SITE) == series(json.dumps(reply), **SITE) == expected
    assert series(STRANG_TEXT.replace(" ", ";").replace(".", ","), **SITE) == expected
    assert set(parse(STRANG_TEXT, WEATHER, **SITE)["place"]) == {"64.3280_20.5630"}


@pytest.mark.parametrize("name", SITE)
def test_strang_asks_for_what_its_files_do_not_say(name):
    with pytest.raises(InputError, match=f"--{name}"):
        series(STRANG_TEXT, **{key: value for key, value in SITE.items() if key != name})


def test_strang_refuses_daily_sums_and_broken_rows():
    days = [{"date_time": f"2021-06-0{day}T00:00:00Z", "value": 900} for day in (1, 2)]
    with pytest.raises(InputError, match="daily"):
        series(json.dumps(days), **SITE)
    with pytest.raises(InputError, match="line 7"):
        series(STRANG_TEXT + "2021 06\n", **SITE)


def means_of(instants):
    return [
        (start, pytest.approx((first + last) / 2))
        for (start, first), (end, last) in pairwise(instants)
        if end - start == timedelta(hours=1)
    ]


@pytest.mark.parametrize("name", ["2017-global", "2017-direct-normal"])
def test_saved_strang_text(shared, name):
    text = (shared / f"data/formats/strang/{name}.ssv").read_text()
    cells = [line.split() for line in text.splitlines()]
    instants = [(utc("{}-{}-{} {}:00".format(*row)), float(row[4])) for row in cells]
    assert len(series(text, **SITE)) > 8600  # four days are absent
    assert series(text, **SITE) == means_of(instants)


def test_recorded_strang_replies(shared):
    text = (shared / "data/formats/strang/irr_datastockholm.json").read_text()
    instants = [(utc(row["date_time"][:-1]), row["value"]) for row in json.loads(text)]
    assert series(text, "dni_w_m2", **SITE | {"quantity": "dni"}) == means_of(instants)
    body = (shared / "data/responses/smhi/strang_point.txt").read_text().split("\n\n")[1]
    assert series(body, **SITE) == [(utc("2020-02-01 00:00"), 0)]


def test_open_meteo_has_one_offset_all_year_and_stamps_radiation_at_the_end_of_its_hour():
    assert series(OPEN_METEO_CSV) == [
        (utc("2024-01-15 09:00"), 110),
        (utc("2024-01-15 10:00"), 130),
    ]
    assert series(OPEN_METEO_CSV, "air_temp_c") == [(utc("2024-01-15 10:00"), 5)]
    assert series(OPEN_METEO_CSV, "wind_speed_m_s") == [(utc("2024-01-15 10:00"), 7.5)]
    assert series(OPEN_METEO_CSV, "dni_w_m2") == []


def test_open_meteo_files_keep_their_own_position_whatever_the_flags_say():
    assert set(parse(OPEN_METEO_CSV, WEATHER, **SITE)["place"]) == {"57.7500_12.0000"}


def test_open_meteo_unix_times_are_utc_and_a_reply_may_list_several_places():
    hourly = {"time": [1717236000, 1717239600], "shortwave_radiation": [640, None]}
    replies = [
        {
            "latitude": north,
            "longitude": 13,
            "utc_offset_seconds": 7200,
            "hourly_units": {"shortwave_radiation": "W/m²"},
            "hourly": hourly,
        }
        for north in (55.5, 56)
    ]
    rows = parse(json.dumps(replies), WEATHER).select("place", "start_utc", "value").rows()
    assert rows == [
        (place, utc("2024-06-01 09:00"), 640) for place in ("55.5000_13.0000", "56.0000_13.0000")
    ]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("km/h", "Bft", "unit"), ("T13:00", "T12:15", "full hour"), ("57.75", "157.75", "position")],
)
def test_open_meteo_refuses_what_it_would_misread(old, new, cause):
    with pytest.raises(InputError, match=cause):
        series(OPEN_METEO_CSV.replace(old, new))


def test_recorded_open_meteo_reply(shared):
    text = (shared / "data/responses/open-meteo/forecast_hourly_2026-03.json").read_text()
    hourly, stamps = json.loads(text)["hourly"], starts("2026-03-01 23:00", 72)
    for quantity, variable in {
        "ghi_w_m2": "shortwave_radiation",
        "dhi_w_m2": "diffuse_radiation",
    }.items():
        assert series(text, quantity) == [
            (at - timedelta(hours=1), v) for at, v in zip(stamps, hourly[variable], strict=True)
        ]
    assert series(text, "air_temp_c") == means_of(
        zip(stamps, hourly["temperature_2m"], strict=True)
    )
    # At 10° E in early March, the sun is highest at 11:32 UTC.
    sunshine = [(at.hour + 0.5, value) for at, value in series(text)]
    assert sum(hour * value for hour, value in sunshine) / sum(
        value for _, value in sunshine
    ) == pytest.approx(11.53, abs=0.25)


def test_saved_open_meteo_file(shared):
    text = (shared / "data/formats/open-meteo/open-meteo-59.30N18.16E24m.csv").read_text()
    rows = [line.split(",") for line in text.splitlines()[4:]]
    assert series(text, "air_temp_c") == means_of((utc(row[0]), float(row[1])) for row in rows)
    assert series(text, "wind_speed_m_s") == means_of(
        (utc(row[0]), float(row[4]) / 3.6) for row in rows
    )


def test_an_open_meteo_files_time_column_may_stand_anywhere():
    text = "latitude,longitude,utc_offset_seconds\n57,12,3600\n\nshortwave_radiation (W/m²),time\n110,2024-01-15T12:00\n"
    assert series(text) == [(utc("2024-01-15 10:00"), 110)]


def test_an_open_meteo_file_of_several_places_is_not_read_as_the_first():
    text = "location_id,latitude,longitude,utc_offset_seconds\n0,57,12,0\n1,65,22,0\n\nlocation_id,time,temperature_2m (°C)\n1,2024-01-15T12:00,-9\n"
    with pytest.raises(InputError, match="one position"):
        series(text)
