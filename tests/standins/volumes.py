"""eSett, Mimer and the Swedish Energy Agency's PxWeb."""

import json
import re
from datetime import UTC, datetime, timedelta, timezone
from itertools import product

import polars as pl

from tests.standins.exchange import CET, Reply, as_json, as_text, instant, naive, zulu
from tests.standins.holdings import EICS

_OTHER_KINDS = ("other", "unspecified", "gas_turbine_diesel")
_ESETT_FIELDS = {
    **{kind: kind for kind in ("hydro", "nuclear", "solar", "thermal", "wind")},
    **{"wind_onshore": "wind", "wind_offshore": "windOffshore", "storage": "energyStorage"},
    **dict.fromkeys(_OTHER_KINDS, "other"),
}
_ESETT_ZONES = {
    eic if zone[:2] == "SE" else eic.replace("-", "_"): zone
    for zone, eic in EICS.items()
    if zone[:2] in ("SE", "FI", "NO")
}
_ESETT_FIRST = datetime(2017, 4, 30, 22, tzinfo=UTC)
_ESETT_QUARTERS = datetime(2023, 5, 21, 22, tzinfo=UTC)
_ESETT_SINGLE_PRICE = datetime(2021, 10, 31, 23, tzinfo=UTC)
_MIMER_KINDS = {
    "SE": ["solar"],
    "VI": ["wind", "wind_onshore", "wind_offshore"],
    "VA": ["hydro"],
    "KK": ["nuclear"],
    "OK": ["thermal"],
    "OP": _OTHER_KINDS,
}
_WINTER_TIME = timezone(timedelta(hours=1))
_MIMER_FIRST = datetime(2015, 1, 1, tzinfo=_WINTER_TIME).astimezone(UTC)
_MIMER_ZEROS = datetime(2025, 10, 22, tzinfo=_WINTER_TIME)
_SIZE_CLASSES = ["< 20 kW", "20 kW - 1 000 kW", "> 1 000 kW", "Totalt"]


def esett(asked, data):
    """Times need milliseconds and whole hours, and the end is excluded."""
    serve = {"/EXP16/Volumes": _esett_volumes, "/EXP14/Prices": _esett_prices}.get(asked.path)
    if serve is None:
        return Reply(404)
    for name in ("start", "end"):
        if not re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:00:00\.000Z", asked.params[name]):
            return _violation(name, "must be a whole hour, with milliseconds")
    if (zone := _ESETT_ZONES.get(asked.params["mba"])) is None:
        return _violation("mba", "is unknown")
    rows = [
        {"timestamp": naive(at, CET), "timestampUTC": zulu(at), "mba": zone} | fields
        for at, fields in serve(data, zone, *(instant(asked.params[n]) for n in ("start", "end")))
    ]
    if len(rows) > 100_000:
        return _violation("end", "gives more than 100000 rows")
    return as_json(rows) if rows else Reply(204)


def _esett_volumes(data, zone, start, end):
    blank = dict.fromkeys(_ESETT_FIELDS.values()) | {"windOffshore": 0}
    blank |= {} if zone in ("SE3", "FI") else {"nuclear": 0}
    start = max(start, _ESETT_FIRST)
    intervals = data.generation_in(zone, start, end, _ESETT_FIELDS, _ESETT_QUARTERS)
    return [(at, blank | mwh | {"total": sum(mwh.values())}) for (at, _), mwh in intervals.items()]


def _esett_prices(data, zone, start, end):
    """There is no field for the day-ahead price."""
    if data.imbalance is not None:
        rows = data.imbalance.filter(pl.col("start_utc").is_between(start, end, "left"), zone=zone)
        return [(row.pop("start_utc"), row) for row in rows.drop("zone").to_dicts()]
    prices = data.prices_in(zone, max(start, _ESETT_SINGLE_PRICE), end, _ESETT_QUARTERS)
    return [(at, _regulated(price, at.hour % 3 - 1)) for at, _, price in prices]


def _regulated(day_ahead, direction):
    price = round(day_ahead + 7.25 * direction, 2)
    return {
        "imblSalesPrice": price,
        "imblPurchasePrice": price,
        "upRegPrice": max(price, day_ahead),
        "downRegPrice": min(price, day_ahead),
        "mainDirRegPowerPerMBA": direction,
        "imblSpotDifferencePrice": 7.25 * direction,
        "valueOfAvoidedActivation": None,
    }


def _violation(field, message):
    return as_json({"violations": [{"field": field, "message": message}]}, 400)


def mimer(asked, data):
    """kWh in UTC+1. All of the last day is included, and the series ends in zeros."""
    if asked.path != "/ProductionConsumption/DownloadText":
        return Reply(404)
    first, last = (
        datetime.strptime(asked.params[name], "%m/%d/%Y 00:00:00").replace(tzinfo=_WINTER_TIME)
        for name in ("PeriodFrom", "PeriodTo")
    )
    zone = {f"SN{number}": f"SE{number}" for number in "1234"}[asked.params["ConstraintAreaId"]]
    kinds = dict.fromkeys(_MIMER_KINDS[asked.params["ProductionSortId"]], "all")
    start, end = max(first.astimezone(UTC), _MIMER_FIRST), last.astimezone(UTC) + timedelta(days=1)
    kwh = {
        at.astimezone(_WINTER_TIME): 1000 * mwh["all"] if at < _MIMER_ZEROS else 0
        for (at, _), mwh in data.generation_in(zone, start, end, kinds).items()
    }
    lines = [f"{at:%Y-%m-%d %H:%M};{value:.3f};2025-11-01 12:00" for at, value in kwh.items()]
    lines = [
        "\ufeffPeriod;Avräknad (kWh);Publiceringstidpunkt;",
        *lines,
        f"Summa;{sum(kwh.values()):.3f};",
    ]
    return as_text("\r\n".join(lines).replace(".", ",") + "\r\n", "text/csv")


def pxweb(asked, data):
    """GET describes the table and POST queries it. Every code is a position."""
    if (
        not asked.path.endswith("/Natanslutna_solcellsanlaggningar/EN0123_1.px")
        or not data.municipal_mw
    ):
        return Reply(404)
    towns = {label for year in data.municipal_mw.values() for label in year}
    labels = {
        "År": [str(year) for year in sorted(data.municipal_mw)],
        "Region": sorted({"00 Riket", *towns, *(f"{town[:2]} Påhittat län" for town in towns)}),
        "Effektklass": _SIZE_CLASSES,
        "Kategori": ["Solcellsanläggningar, antal", "Installerad effekt (MW)"],
    }
    codes = {name: [str(at) for at in range(len(texts))] for name, texts in labels.items()}
    if asked.method == "GET":
        variables = [
            {"code": name, "text": name, "values": codes[name], "valueTexts": texts}
            for name, texts in labels.items()
        ]
        return as_json({"title": "Nätanslutna solcellsanläggningar", "variables": variables})
    chosen = {item["code"]: item["selection"]["values"] for item in json.loads(asked.body)["query"]}
    rows = [
        {
            "key": key,
            "values": [_cell(data, *(labels[n][int(c)] for n, c in zip(labels, key, strict=True)))],
        }
        for key in product(*(codes | chosen).values())
    ]
    return as_text("\ufeff" + json.dumps({"columns": [], "data": rows}), "application/json")


def _cell(data, year, region, size_class, category):
    code = region.split()[0]
    parts = [
        mw
        for town, mw in data.municipal_mw[int(year)].items()
        if code == "00" or town.startswith(code)
    ]
    if len(code) == 4 and parts in ([], [None]):
        return ".."
    mw = sum(filter(None, parts)) / (1 if size_class == "Totalt" else 3)
    return f"{mw:.2f}" if "MW" in category else str(round(mw * 60))
