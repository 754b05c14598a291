"""Energi Data Service, Energy-Charts, Nord Pool and the ECB."""

import json
import re
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

from tests.standins.exchange import CET, Reply, as_json, as_text, instant, naive, zulu
from tests.standins.holdings import QUARTER_PRICES

OPEN_LICENCE = "CC BY 4.0 (creativecommons.org/licenses/by/4.0) from Bundesnetzagentur | SMARD.de"
PRIVATE_LICENCE = "For private and internal use only. External or commercial use is prohibited."
_DANISH_AREAS = ("DK1", "DK2", "DE", "NO2", "SE3", "SE4")
# Each kind's columns, with the share of its energy that each gets.
_DANISH_COLUMNS = {
    "solar": {"SolarPowerLt10kW_MWh": 0.25, "SolarPowerGe10Lt40kW_MWh": 0.25, "SolarPowerGe40kW_MWh": 0.5, "SolarPowerSelfConMWh": 0.3},
    "wind": {"OnshoreWindLt50kW_MWh": 0.25, "OnshoreWindGe50kW_MWh": 0.75},
    "wind_offshore": {"OffshoreWindLt100MW_MWh": 0.25, "OffshoreWindGe100MW_MWh": 0.75},
    "hydro": {"HydroPowerMWh": 1},
    "thermal": {"CentralPowerMWh": 0.5, "LocalPowerMWh": 0.25, "CommercialPowerMWh": 0.25, "LocalPowerSelfConMWh": 0.1},
    "unspecified": {"UnknownProdMWh": 1},
}  # fmt: skip
_CHARTS_SERIES = {
    **{kind: kind for kind in ("solar", "nuclear", "wind_onshore", "wind_offshore")},
    **{"wind": "wind_onshore", "hydro": "hydro_run_of_river", "thermal": "fossil_gas"},
    "unspecified": "others",
}
_CHARTS_QUARTERS = datetime(2025, 3, 18, 23, tzinfo=UTC)  # a made-up day for every country


def energidataservice(asked, data):
    """The range is in Danish time and excludes its end. Without limit=0, 100 rows are sent."""
    start, end = (instant(asked.params[name], CET) for name in ("start", "end"))
    wanted = json.loads(asked.params.get("filter", "{}")).get("PriceArea", _DANISH_AREAS)
    areas = [area for area in _DANISH_AREAS if area in wanted]
    match asked.path:
        case "/dataset/Elspotprices":
            records = _danish_prices(data, areas, start, min(end, QUARTER_PRICES), "Hour", "Spot")
        case "/dataset/DayAheadPrices":
            records = _danish_prices(
                data, areas, max(start, QUARTER_PRICES), end, "Time", "DayAhead"
            )
        case "/dataset/ProductionConsumptionSettlement":
            records = _danish_generation(data, [a for a in areas if "DK" in a], start, end)
        case _:
            return as_text("No such dataset", status=404)
    column, _, order = asked.params.get("sort", "").partition(" ")
    records.sort(key=lambda r: r[column or next(iter(r))], reverse=order != "asc")
    limit = int(asked.params.get("limit", 100)) or None
    return as_json({"total": len(records), "records": records[:limit]})


def _danish_prices(data, areas, start, end, time_name, price_name):
    return [
        {
            f"{time_name}UTC": naive(at),
            f"{time_name}DK": naive(at, CET),
            "PriceArea": area,
            f"{price_name}PriceDKK": round(price * 7.46, 6),
            f"{price_name}PriceEUR": price,
        }
        for area in areas
        for zone in (("DE-AT-LU", "DE-LU") if area == "DE" else (area,))
        for at, _, price in data.prices_in(zone, start, end)
    ]


def _danish_generation(data, areas, start, end):
    names = {kind: kind for kind in _DANISH_COLUMNS} | {
        "wind_onshore": "wind",
        "other": "unspecified",
    }
    records = [
        {"HourUTC": naive(at), "HourDK": naive(at, CET), "PriceArea": area}
        | {
            column: mwh[kind] * share if kind in mwh else None
            for kind, shares in _DANISH_COLUMNS.items()
            for column, share in shares.items()
        }
        for area in areas
        for (at, _), mwh in data.generation_in(area, start, end, names).items()
    ]
    for record in records:
        if record["HourDK"] < "2020":  # how the early years are booked
            record |= {name: 0 for name in _DANISH_COLUMNS["solar"] if "SelfCon" not in name}
            if commercial := record["CommercialPowerMWh"]:
                record["LocalPowerMWh"] += commercial
            record["CommercialPowerMWh"] = None
    return records


def energy_charts(asked, data):
    """The end is included, and a date is a day in the zone's own time."""
    place = asked.params.get("country", "").upper() or asked.params.get("bzn", "DE-LU")
    local = ZoneInfo("Europe/Helsinki") if place in ("FI", "EE", "LV", "LT") else CET
    start, end = (instant(asked.params[name], local) for name in ("start", "end"))
    end += timedelta(days=1) if len(asked.params["end"]) == 10 else timedelta(seconds=1)
    if place == "IE-SEM":
        return as_text("unknown bidding zone", status=400)
    if any(
        start.date() <= date.fromisoformat(day) <= end.date() for day in data.energy_charts_refuses
    ):
        return as_text("bad request", status=400)
    serve = _charts_power if asked.path == "/v2/public_power" else _charts_prices
    zone = {"IE(SEM)": "IE-SEM", "DE": "DE-LU"}.get(place, place)
    return serve(asked, data, zone, local, max(start, data.energy_charts_begins), end)


def _charts_power(asked, data, zone, local, start, end):
    """MW, beside series that are no generation. It states the resolution of its last row."""
    intervals = data.generation_in(zone, start, end, _CHARTS_SERIES, _CHARTS_QUARTERS)
    if not intervals:
        return as_text("no content available", status=404)
    others = {
        "load": 999.0,
        "cross_border_electricity_trading": -50.0,
        "renewable_share_of_load": 41.5,
    }
    entries = [
        {
            "timestamp": at.astimezone(local).isoformat(),
            "values": {name: round(mwh * 60 / minutes, 3) for name, mwh in energy.items()} | others,
        }
        for (at, minutes), energy in intervals.items()
    ]
    about = {"schema_version": "2.0", "endpoint": "public_power", "bidding_zone": None}
    about |= {"country": asked.params["country"], "interval_minutes": max(intervals)[1]}
    licence = "CC BY 4.0 (creativecommons.org/licenses/by/4.0), attribution: energy-charts.info"
    return as_json(about | {"unit": "MW", "data": entries, "license": licence})


def _charts_prices(asked, data, zone, local, start, end):
    rows = data.prices_in(zone, start, end)
    if not rows or asked.path not in ("/price", "/v2/price"):
        return as_text("no content available", status=404)
    licence = OPEN_LICENCE if zone in ("SE4", "DK1", "DK2", "NO2", "DE-LU") else PRIVATE_LICENCE
    if asked.path == "/price":
        times, prices = [int(row[0].timestamp()) for row in rows], [row[2] for row in rows]
        return as_json(
            {"license_info": licence, "unix_seconds": times, "price": prices, "unit": "EUR/MWh"}
        )
    entries = [
        {"timestamp": at.astimezone(local).isoformat(), "values": {"day_ahead_price": price}}
        for at, _, price in rows
    ]
    about = {
        "schema_version": "2.0",
        "bidding_zone": asked.params["bzn"],
        "interval_minutes": rows[-1][1],
    }
    return as_json(about | {"unit": "EUR / MWh", "data": entries, "license": licence})


def nordpool(asked, data):
    """One CET day at a time, and only for the last two months."""
    day, areas = date.fromisoformat(asked.params["date"]), asked.params["deliveryArea"].split(",")
    if asked.path != "/api/DayAheadPrices" or asked.params["currency"] != "EUR" or not all(areas):
        return as_text('{"title": "Bad request"}', "application/problem+json", 400)
    if day < data.now.date() - timedelta(days=61):
        return Reply(401)
    start, end = (instant(str(midnight), CET) for midnight in (day, day + timedelta(days=1)))
    intervals = {}
    for area in areas:
        for at, minutes, price in data.prices_in("DE-LU" if area == "GER" else area, start, end):
            intervals.setdefault((at, at + timedelta(minutes=minutes)), {})[area] = price
    if not intervals:
        return Reply(204)
    entries = [
        {"deliveryStart": zulu(start), "deliveryEnd": zulu(end), "entryPerArea": prices}
        for (start, end), prices in sorted(intervals.items())
    ]
    about = {"deliveryDateCET": str(day), "version": 3, "market": asked.params["market"]}
    money = {
        "currency": "EUR",
        "exchangeRate": 1,
        "areaStates": [{"state": "Final", "areas": areas}],
    }
    return as_json(about | {"multiAreaEntries": entries} | money)


def ecb(asked, data):
    """Both ends are included. An empty range gives an empty body."""
    key = re.fullmatch(r"/service/data/EXR/D\.([A-Z]{3})\.EUR\.SP00\.A", asked.path)
    if not key or asked.params["format"] != "csvdata" or data.rates is None:
        return as_text("No results found.", status=404)
    first, last = (instant(asked.params[name]) for name in ("startPeriod", "endPeriod"))
    lines = [
        f"EXR.D.{key[1]}.EUR.SP00.A,D,{key[1]},EUR,SP00,A,{day:%Y-%m-%d},{rate}\r\n"
        for day, rate in data.rates.filter(currency=key[1]).select("start_utc", "per_eur").rows()
        if first <= day <= last
    ]
    header = "KEY,FREQ,CURRENCY,CURRENCY_DENOM,EXR_TYPE,EXR_SUFFIX,TIME_PERIOD,OBS_VALUE\r\n"
    return as_text(header + "".join(lines) if lines else "", "text/csv")
