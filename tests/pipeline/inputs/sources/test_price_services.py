"""The replies and saved files of Energi Data Service, Energy-Charts, Nord Pool and the ECB."""

import csv
import io
import json
import re
import zipfile
from datetime import datetime

import pytest

from tests.tables import parse, starts, utc
from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.inputs.sources import energy_charts, parsing
from valuefactor.pipeline.store.datasets import GENERATION, PRICES, RATES


def priced(content, **hints):
    content = json.dumps(content) if isinstance(content, dict) else content
    return parse(content, PRICES, **hints).drop("source").rows()


def notices(reply):
    return " ".join(parsing.parse(json.dumps(reply).encode()).notices)


def test_energinet_csv_is_read_by_column_name_newest_first_through_the_repeated_hour():
    text = """HourUTC;HourDK;PriceArea;SpotPriceDKK;SpotPriceEUR
2023-10-29 01:00:00;2023-10-29 02:00:00;DE;-14,920000;-2,000000
2023-10-29 01:00:00;2023-10-29 02:00:00;SYSTEM;74,600000;10,000000
2023-10-29 00:00:00;2023-10-29 02:00:00;DE;11,190000;1,500000
2023-10-29 00:00:00;2023-10-29 02:00:00;SE3;;
"""
    assert priced(text) == [
        ("DE-LU", utc("2023-10-29 00:00"), 60, 1.5),
        ("DE-LU", utc("2023-10-29 01:00"), 60, -2),
    ]


def test_energinet_says_when_a_reply_stops_at_the_row_limit():
    record = {"TimeUTC": "2026-01-05T10:00:00", "PriceArea": "SE4", "DayAheadPriceEUR": 61.125}
    reply = {"total": 96, "records": [record]}
    assert priced(reply) == [("SE4", utc("2026-01-05 10:00"), 15, 61.125)]
    assert "1 of 96 rows" in notices(reply)
    assert priced({"total": 0, "records": []}) == []


def danish_hour(time, **changes):
    solar = {
        "SolarPowerLt10kW_MWh": 1,
        "SolarPowerGe10Lt40kW_MWh": 2,
        "SolarPowerGe40kW_MWh": 4,
        "SolarPowerSelfConMWh": 8,
    }
    wind = {"OnshoreWindLt50kW_MWh": 10, "OnshoreWindGe50kW_MWh": 20, "GrossConsumptionMWh": 999}
    record = {"HourUTC": time, "PriceArea": "DK1"} | solar | wind | changes
    return dict(
        parse(json.dumps({"records": [record]}), GENERATION).select("kind", "generation_mwh").rows()
    )


def test_danish_generation_is_the_sum_of_what_is_fed_in_and_needs_every_part():
    assert danish_hour("2024-06-01T10:00:00") == {"solar": 7, "wind_onshore": 30}
    assert danish_hour("2024-06-01T10:00:00", OnshoreWindGe50kW_MWh=None) == {"solar": 7}


@pytest.mark.parametrize("year", [2015, 2019])
def test_danish_solar_before_2020_is_missing_and_not_zero(year):
    zeros = {"SolarPowerLt10kW_MWh": 0, "SolarPowerGe10Lt40kW_MWh": 0, "SolarPowerGe40kW_MWh": 0}
    assert danish_hour(f"{year}-06-01T10:00:00", **zeros) == {"wind_onshore": 30}
    assert danish_hour("2020-06-01T00:00:00", **zeros) == {"solar": 0, "wind_onshore": 30}


def test_danish_commercial_power_is_within_local_power_in_early_years_and_a_gap_later():
    plants = {"CentralPowerMWh": 500, "LocalPowerMWh": 200, "CommercialPowerMWh": None}
    assert danish_hour("2016-06-01T10:00:00", **plants)["thermal"] == 700
    assert "thermal" not in danish_hour("2025-06-01T10:00:00", **plants)


@pytest.mark.parametrize("name", ["2025-06-06_one_record.json", "2025-10-01_four_rows.csv"])
def test_recorded_danish_generation(shared, name):
    path = shared / f"data/responses/energidataservice/ProductionConsumptionSettlement_{name}"
    text = path.read_text()
    records = json.loads(text)["records"] if "json" in name else csv.DictReader(io.StringIO(text))
    fed_in = re.compile(r"(?!.*(SelfCon|ToHeat)).*(Power|Wind|Prod).*MWh")
    total = sum(float(row[field]) for row in records for field in row if fed_in.fullmatch(field))
    assert parse(text, GENERATION)["generation_mwh"].sum() == pytest.approx(total)


def test_energinets_germany_is_the_zone_of_its_day():
    text = "HourUTC,PriceArea,SpotPriceEUR\n2018-09-30 22:00,DE,2\n2018-09-30 21:00,DE,1\n"
    assert priced(text) == [
        ("DE-AT-LU", utc("2018-09-30 21:00"), 60, 1),
        ("DE-LU", utc("2018-09-30 22:00"), 60, 2),
    ]


@pytest.mark.parametrize(
    ("name", "time", "price", "minutes"),
    [
        ("DayAheadPrices_DK2_15min", "TimeUTC", "DayAheadPriceEUR", 15),
        ("Elspotprices_SE3_SE4_2023-2024", "HourUTC", "SpotPriceEUR", 60),
    ],
)
def test_saved_energinet_files(shared, name, time, price, minutes):
    text = (shared / f"data/formats/energidataservice/{name}.csv").read_text()
    rows = csv.DictReader(io.StringIO(text), delimiter=";")
    expected = [
        (r["PriceArea"], utc(r[time]), minutes, float(r[price].replace(",", ".")))
        for r in rows
        if r[price]
    ]
    assert priced(text) == sorted(expected)


def test_recorded_energinet_reply(shared):
    content = (
        shared / "data/responses/energidataservice/DayAheadPrices_DK2_shape_only.json"
    ).read_bytes()
    assert priced(content) == [("DK2", at, 15, 0) for at in starts("2026-06-07 13:30", 8, 15)]


def charts_reply(prices, minutes):
    data = [
        {"timestamp": time, "values": {"day_ahead_price": price}} for time, price in prices.items()
    ]
    return {"bidding_zone": "FI", "interval_minutes": minutes, "unit": "EUR / MWh", "data": data}


def test_energy_charts_keeps_its_stated_resolution_where_values_are_left_out():
    reply = charts_reply(
        {
            "2026-01-05T02:00:00+02:00": 3,
            "2026-01-05T02:15:00+02:00": None,
            "2026-01-05T03:00:00+02:00": 4,
        },
        15,
    )
    assert priced(reply) == [
        ("FI", utc("2026-01-05 00:00"), 15, 3),
        ("FI", utc("2026-01-05 01:00"), 15, 4),
    ]


def test_an_energy_charts_reply_across_the_switch_to_quarters_goes_by_its_times():
    times = starts("2025-09-30 20:00", 2) + starts("2025-09-30 22:00", 4, 15)
    rows = priced(charts_reply({time.isoformat(): 1 for time in times}, 15))
    assert [row[2] for row in rows] == [60, 60, 15, 15, 15, 15]


def test_an_old_energy_charts_reply_needs_its_zone():
    reply = {"unix_seconds": [1700002800, 1700006400], "price": [8.5, 9], "unit": "EUR/MWh"}
    assert priced(reply, zone="SE1") == [
        ("SE1", utc("2023-11-14 23:00"), 60, 8.5),
        ("SE1", utc("2023-11-15 00:00"), 60, 9),
    ]
    with pytest.raises(InputError, match="--zone"):
        priced(reply)
    with pytest.raises(InputError, match="differ in length"):
        priced(reply | {"price": [8.5]}, zone="SE1")
    with pytest.raises(InputError, match="ct/kWh"):
        priced(reply | {"unit": "ct/kWh"}, zone="SE1")


def test_recorded_energy_charts_replies(shared):
    new, old = (
        (shared / "data/responses/energy-charts" / name).read_bytes()
        for name in ("v2_price_DE-LU_2023-10-29.json", "v1_price_2024-12-10.json")
    )
    long_day = [entry["values"]["day_ahead_price"] for entry in json.loads(new)["data"]]
    assert priced(new) == [
        ("DE-LU", at, 60, p) for at, p in zip(starts("2023-10-28 22:00", 25), long_day, strict=True)
    ]
    listed = json.loads(old)["price"]
    assert priced(old, zone="DE-LU") == [
        ("DE-LU", at, 60, p)
        for at, p in zip(starts("2024-12-09 23:00", len(listed)), listed, strict=True)
    ]
    assert all(
        energy_charts.PRICE_SERVICE.stated_licence(body).startswith("CC BY 4.0")
        for body in (new, old)
    )


def nordpool_reply(prices, **changes):
    entry = {
        "deliveryStart": "2025-11-04T10:00:00Z",
        "deliveryEnd": "2025-11-04T10:15:00Z",
        "entryPerArea": prices,
    }
    return {
        "market": "DayAhead",
        "multiAreaEntries": [entry],
        "currency": "EUR",
        "exchangeRate": 1,
    } | changes


def test_nordpool_prices_are_converted_at_the_replys_own_rate():
    reply = nordpool_reply(
        {"GER": 550, "NO1": -22, "SYS": 300, "FI": None}, currency="NOK", exchangeRate=11
    )
    assert priced(reply) == [
        ("DE-LU", utc("2025-11-04 10:00"), 15, 50),
        ("NO1", utc("2025-11-04 10:00"), 15, -2),
    ]
    assert "SYS is not one bidding zone" in notices(reply)


def test_nordpool_prices_that_are_unpublished_unsettled_or_intraday_do_not_pass_silently():
    assert "not yet published" in notices(nordpool_reply({}, multiAreaEntries=[]))
    assert "final" in notices(
        nordpool_reply({"SE1": 4}, areaStates=[{"state": "Preliminary", "areas": ["SE1"]}])
    )
    with pytest.raises(InputError, match="SIDC"):
        priced(nordpool_reply({"SE1": 4}, market="SIDC_IntradayAuction1"))


def subscription_reply(area, price, **changes):
    hour = {"deliveryStart": "2024-05-06T10:00:00Z", "deliveryEnd": "2024-05-06T11:00:00Z"}
    about = {"market": "DayAhead", "deliveryArea": area, "status": "Final", "averagePrice": 99}
    money = {"unit": "EUR/MWh", "currency": "EUR", "exchangeRate": 1}
    return about | money | {"prices": [hour | {"price": price}]} | changes


def test_nordpools_subscription_api_gives_each_area_in_its_own_currency():
    kronor = {"unit": "SEK/MWh", "currency": "SEK", "exchangeRate": 11}
    unpublished = subscription_reply("FI", None, status="Missing", prices=[])
    replies = [unpublished, subscription_reply("GER", -4), subscription_reply("SE2", 550, **kronor)]
    assert priced(json.dumps(replies)) == [
        ("DE-LU", utc("2024-05-06 10:00"), 60, -4),
        ("SE2", utc("2024-05-06 10:00"), 60, 50),
    ]
    assert "final" in notices(subscription_reply("SE2", 1, status="Preliminary"))
    for change, cause in [
        ({"market": "SIDC_IntradayAuction2"}, "SIDC"),
        ({"unit": "EUR/kWh"}, "kWh"),
    ]:
        with pytest.raises(InputError, match=cause):
            priced(subscription_reply("SE2", 1, **change))


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("responses/nordpool/DayAheadPrices_SE3_2024-11-05", 24),
        ("responses/nordpool/multiple_area_hourly", 96),
        ("responses/nordpool/single_area_15min", 96),
        ("responses/nordpool/system_hourly", 0),
        ("responses/nordpool/prices_not_available", 0),
        ("formats/nordpool-portal/DK1_NO3_2024-09-22_hourly_NOK", 48),
        ("formats/nordpool-portal/NO1-NO5_2025-10-17_15min_NOK", 480),
    ],
)
def test_recorded_nordpool_replies(shared, name, count):
    content = (shared / f"data/{name}.json").read_bytes()
    reply = json.loads(content)
    entries = reply.get("multiAreaEntries") or reply["multiIndexEntries"]
    expected = sorted(
        (
            area,
            datetime.fromisoformat(entry["deliveryStart"]),
            1440 // len(entries),
            price / reply.get("exchangeRate", 1),
        )
        for entry in entries
        for area, price in entry["entryPerArea"].items()
        if area != "SYSTEM"
    )
    assert len(expected) == count
    assert priced(content) == [(*row[:3], pytest.approx(row[3], rel=1e-12)) for row in expected]


@pytest.mark.parametrize("name", ["single_area_daily", "single_area_yearly"])
def test_recorded_nordpool_averages_are_refused(shared, name):
    with pytest.raises(InputError, match="averages"):
        priced((shared / f"data/responses/nordpool/{name}.json").read_bytes())


def rates(content):
    return parse(content, RATES).select("currency", "start_utc", "per_eur").rows()


ECB_REPLY = """KEY,FREQ,CURRENCY,CURRENCY_DENOM,TIME_PERIOD,OBS_VALUE,TITLE
EXR.D.SEK.EUR.SP00.A,D,SEK,EUR,2024-02-01,11.125,"Krona, per euro"
EXR.D.SEK.EUR.SP00.A,D,SEK,EUR,2024-02-02,NaN,"Krona, per euro"
EXR.D.SEK.EUR.SP00.A,D,SEK,EUR,2024-02-05,,"Krona, per euro"
"""


def test_both_ecb_layouts_give_the_rate_of_the_day_and_skip_blanks():
    history = "Date,SEK,NOK,\n2024-02-02,N/A,N/A,\n2024-02-01,11.125,N/A,\n"
    assert rates(ECB_REPLY) == rates(history) == [("SEK", utc("2024-02-01"), 11.125)]


def test_each_currency_is_held_to_its_own_range():
    assert rates("Date,HUF,PLN\n2024-02-01,385.5,4.25\n") == [
        ("HUF", utc("2024-02-01"), 385.5),
        ("PLN", utc("2024-02-01"), 4.25),
    ]
    with pytest.raises(InputError, match=r"cannot be '385\.5' PLN"):
        rates("Date,PLN,HUF\n2024-02-01,385.5,4.25\n")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("11.125", "0.0899", "One euro"), (",D,", ",M,", "FREQ"), (",EUR,", ",USD,", "USD")],
)
def test_other_series_than_daily_rates_per_euro_are_refused(old, new, cause):
    with pytest.raises(InputError, match=cause):
        rates(ECB_REPLY.replace(old, new))


def test_saved_ecb_history(shared):
    path = shared / "data/formats/ecb/eurofxref-hist.zip"
    days = csv.DictReader(io.StringIO(zipfile.Path(path, "eurofxref-hist.csv").read_text()))
    expected = sorted(
        (name, utc(day["Date"]), float(day[name]))
        for day in days
        for name in day
        if len(name) == 3 and day[name] != "N/A"
    )
    assert rates(path.read_bytes()) == expected


def test_a_recorded_nordpool_reply_without_its_own_rate_takes_the_ecbs(shared):
    in_sek, in_eur = (
        (shared / f"data/responses/nordpool/{name}.json").read_bytes()
        for name in ("different_currency", "multiple_area_hourly")
    )
    with pytest.raises(InputError, match="exchange rate"):
        priced(in_sek)
    history = parse((shared / "data/formats/ecb/eurofxref-hist.zip").read_bytes(), RATES)
    [batch] = parsing.parse(in_sek, rates=history).batches
    expected = [price for zone, *_, price in priced(in_eur) if zone == "SE1"]
    assert batch.rows["price_eur_mwh"].to_list() == pytest.approx(expected, rel=0.005)


def test_a_utc_column_that_holds_local_time_is_refused():
    hours = ["01", "02", "02", "03"]
    text = "HourUTC;PriceArea;SpotPriceEUR\n" + "".join(
        f"2023-10-29 {hour}:00;SE3;{price}\n" for price, hour in enumerate(hours)
    )
    with pytest.raises(InputError, match="local wall-clock"):
        priced(text)
