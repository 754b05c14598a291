import pytest

from tests.tables import parse, starts
from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.store.datasets import WEATHER

TABLE = """time,local_time,swgdn,t2m
2022-06-01 10:00,2022-06-01 12:00,600.125,15.500
2022-06-01 11:00,2022-06-01 13:00,700.250,16.500
"""
WEATHER_FILE = f"""# Renewables.ninja Weather (Point API) - 38.712, -9.123 - Version: 1.0
# {{"params": {{"lat": "38.71234", "lon": "-9.12341", "dataset": "merra2"}}}}
{TABLE}"""


def test_values_are_the_hour_after_the_utc_stamp_at_the_files_own_place():
    rows = parse(WEATHER_FILE, WEATHER, latitude="1", longitude="2")
    assert rows["value"].to_list() == [15.5, 16.5, 600.125, 700.25]
    assert rows["start_utc"].to_list() == starts("2022-06-01 10:00", 2) * 2
    assert set(rows["place"]) == {"38.7123_-9.1234"}


def test_without_the_title_the_place_is_asked_for():
    with pytest.raises(InputError, match="--latitude and --longitude"):
        parse(TABLE, WEATHER)
    assert set(parse(TABLE, WEATHER, latitude="1", longitude="2")["place"]) == {"1.0000_2.0000"}


def test_a_simulated_plant_is_not_weather():
    with pytest.raises(InputError, match="valuefactor plant"):
        parse(WEATHER_FILE.replace("swgdn", "electricity"), WEATHER)
