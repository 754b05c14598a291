"""ENTSO-E: XML whose points are left out where the value repeats, a month at most."""

import calendar
from datetime import UTC, datetime, time, timedelta

from tests.standins.exchange import CET, as_text
from tests.standins.holdings import EICS

_CODES = {
    "solar": "B16",
    "wind": "B19",
    "wind_onshore": "B19",
    "wind_offshore": "B18",
    "hydro": "B12",
    "hydro_reservoir": "B12",
    "hydro_run_of_river": "B11",
    "nuclear": "B14",
    "thermal": "B01",
    "biomass": "B01",
    "gas": "B04",
    "storage": "B25",
    "other": "B20",
    "unspecified": "B20",
    "gas_turbine_diesel": "B20",
}
_FIRST = datetime(2014, 12, 31, 23, tzinfo=UTC)
_SWEDEN_HAS_MORE_THAN_WIND = datetime(2021, 12, 15, tzinfo=UTC)
_POLISH_EUROS = datetime(2019, 11, 19, 23, tzinfo=UTC)
_FINNISH_QUARTERS = datetime(2023, 5, 21, 22, tzinfo=UTC)


def entsoe(asked, data):
    params = asked.params
    if asked.path != "/api":
        return as_text("Not found", status=404)
    if params.get("securityToken") != data.token:
        return _acknowledge("Authentication failed.", 401)
    start, end = (
        datetime.strptime(params[name], "%Y%m%d%H%M").replace(tzinfo=UTC)
        for name in ("periodStart", "periodEnd")
    )
    zone = {eic: zone for zone, eic in EICS.items()}.get(params["in_Domain"], "")
    code = params["documentType"]
    if code == "A44" and params["out_Domain"] == params["in_Domain"]:
        root, longest = "Publication_MarketDocument", timedelta(days=366)
        offset = int(params.get("offset", 0))
        series = _prices(data, zone, max(start, _FIRST), end)[offset : offset + 100]
    elif code == "A75" and params["processType"] == "A16":
        root = "GL_MarketDocument"
        longest = timedelta(days=calendar.monthrange(start.year, start.month)[1])
        series = _generation(data, zone, max(start, _FIRST), end)
    else:
        return _acknowledge("The combination of parameters is not valid.", 400)
    if end - start > longest:
        return _acknowledge("The interval is larger than maximum allowed period.", 400)
    if not series:
        return _acknowledge("No matching data found for this query.", 200)
    return _document(root, f"<type>{code}</type>" + "".join(series))


def _prices(data, zone, start, end):
    """A series for each market day that the range touches, and all of that day.

    Before its change to euros, Poland's prices are called złoty.
    """
    first, last = (t.astimezone(CET).date() for t in (start, end - timedelta(minutes=1)))
    start, end = (
        datetime.combine(d, time(), CET).astimezone(UTC) for d in (first, last + timedelta(1))
    )
    days, currency = {}, "PLN" if zone == "PL" and start < _POLISH_EUROS else "EUR"
    for row in data.prices_in(zone, start, end):
        days.setdefault(row[0].astimezone(CET).date(), []).append(row)
    head = (
        f"<in_Domain.mRID>{EICS.get(zone)}</in_Domain.mRID>"
        "<contract_MarketAgreement.type>A01</contract_MarketAgreement.type>"
        f"<currency_Unit.name>{currency}</currency_Unit.name>"
        "<price_Measure_Unit.name>MWH</price_Measure_Unit.name>"
    )
    return [_series(head, rows, "price.amount") for rows in days.values()]


def _generation(data, zone, start, end):
    rows_by_code = {}
    quarters_from = _FINNISH_QUARTERS if zone == "FI" else None
    for (at, minutes), mwh_by_code in data.generation_in(
        zone, start, end, _CODES, quarters_from
    ).items():
        for code, mwh in mwh_by_code.items():
            if code == "B19" or at >= _SWEDEN_HAS_MORE_THAN_WIND or not zone.startswith("SE"):
                rows_by_code.setdefault(code, []).append((at, minutes, mwh * 60 / minutes))
    series = [_flow("in", zone, code, rows) for code, rows in rows_by_code.items()]
    # Power stations use some power themselves.
    used = [(at, minutes, 7.0) for at, minutes, _ in rows_by_code.get("B19", [])]
    return [*series, _flow("out", zone, "B19", used)] if used else series


def _flow(direction, zone, code, rows):
    head = (
        f"<{direction}BiddingZone_Domain.mRID>{EICS[zone]}</{direction}BiddingZone_Domain.mRID>"
        "<quantity_Measure_Unit.name>MAW</quantity_Measure_Unit.name>"
        f"<MktPSRType><psrType>{code}</psrType></MktPSRType>"
    )
    return _series(head, rows, "quantity")


def _series(head, rows, value_name):
    """A gap or a change of resolution starts a new period."""
    runs, due = [], None
    for at, minutes, value in rows:
        if (at, minutes) != due:
            runs.append((at, minutes, []))
        runs[-1][2].append(value)
        due = (at + timedelta(minutes=minutes), minutes)
    periods = "".join(_period(*run, value_name) for run in runs)
    return f"<TimeSeries>{head}<curveType>A03</curveType>{periods}</TimeSeries>"


def _period(start, minutes, values, value_name):
    end = start + timedelta(minutes=minutes * len(values))
    points = "".join(
        f"<Point><position>{at + 1}</position><{value_name}>{value}</{value_name}></Point>"
        for at, value in enumerate(values)
        if at == 0 or value != values[at - 1]
    )
    return (
        f"<Period><timeInterval><start>{start:%Y-%m-%dT%H:%MZ}</start><end>{end:%Y-%m-%dT%H:%MZ}"
        f"</end></timeInterval><resolution>PT{minutes}M</resolution>{points}</Period>"
    )


def _acknowledge(text, status):
    reason = f"<Reason><code>999</code><text>{text}</text></Reason>"
    return _document("Acknowledgement_MarketDocument", reason, status)


def _document(root, content, status=200):
    head = f'<?xml version="1.0" encoding="UTF-8"?>\n<{root} xmlns="urn:made-up:{root}:7:3">'
    return as_text(f"{head}{content}</{root}>", "text/xml", status)
