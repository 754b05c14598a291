"""Energy-Charts' generation by country."""

import json

import pytest

from tests.tables import parse, starts, utc
from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.inputs.sources import parsing
from valuefactor.pipeline.store.datasets import GENERATION

QUARTERS = starts("2025-02-03 11:00", 4, 15)


def reply(values, times=QUARTERS, **changes):
    about = {"schema_version": "2.0", "endpoint": "public_power", "bidding_zone": None}
    about |= {"country": "lt", "interval_minutes": 15, "unit": "MW"}
    data = [{"timestamp": at.isoformat(), "values": values} for at in times]
    return json.dumps(about | {"data": data} | changes).encode()


def test_power_becomes_energy_and_only_generation_is_read():
    others = ("load", "residual_load", "cross_border_electricity_trading", "battery_consumption")
    others += ("hydro_pumped_storage_consumption", "renewable_share_of_generation", "fusion")
    values = {"solar": None, "wind_onshore": 400, "hydro_pumped_storage": 40, "others": 4}
    content = reply(values | {"fossil_brown_coal_lignite": 8} | dict.fromkeys(others, 999))
    rows = parse(content, GENERATION).filter(start_utc=QUARTERS[0], zone="LT")
    assert dict(rows.select("kind", "generation_mwh").rows()) == {
        **{"wind_onshore": 100, "pumped_storage": 10, "unspecified": 1, "lignite": 2}
    }
    assert parsing.parse(content).notices == ["The production type 'fusion' is unknown; left out."]


@pytest.mark.parametrize("stated_min", [15, 60])
def test_a_reply_across_a_countrys_switch_to_quarters_goes_by_its_times(stated_min):
    times = starts("2025-02-03 08:00", 3) + QUARTERS
    rows = parse(reply({"solar": 40}, times, interval_minutes=stated_min), GENERATION)
    assert rows["generation_mwh"].to_list() == [40] * 3 + [10] * 4


def test_a_country_of_several_zones_another_unit_and_a_forecast_give_no_rows():
    assert (
        "SE is not one bidding zone" in parsing.parse(reply({"solar": 1}, country="se")).notices[0]
    )
    for change, cause in [
        ({"series": [{"id": "solar", "unit": "GW"}]}, "GW"),
        ({"endpoint": "public_power_forecast"}, "forecast"),
    ]:
        with pytest.raises(InputError, match=cause):
            parsing.parse(reply({"solar": 1}, **change))


def test_an_old_reply_needs_its_country():
    types = [{"name": "Wind onshore", "data": [8, 12]}, {"name": "Load", "data": [99, 99]}]
    old = json.dumps({"unix_seconds": [1700002800, 1700006400], "production_types": types})
    assert parse(old, GENERATION, zone="EE")["generation_mwh"].to_list() == [8, 12]
    with pytest.raises(InputError, match="--zone"):
        parse(old, GENERATION)


def test_the_recorded_german_reply(shared):
    path = shared / "data/responses/energy-charts/v2_public_power_de_2025-06-21_first_rows.json"
    rows = parse(path.read_bytes(), GENERATION).filter(kind="wind_onshore", zone="DE-LU")
    megawatts = [row["values"]["wind_onshore"] for row in json.loads(path.read_bytes())["data"]]
    assert rows["generation_mwh"].to_list() == [mw / 4 for mw in megawatts]
    assert rows["start_utc"][0] == utc("2025-06-20 22:00")
