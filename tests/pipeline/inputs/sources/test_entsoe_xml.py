import re
from datetime import timedelta

import polars as pl
import pytest

from tests.tables import parse, starts, utc
from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.inputs.sources import parsing
from valuefactor.pipeline.store.datasets import GENERATION, PRICES

SE3 = "10Y1001A1001A46L"


def period(points, start="2025-11-03T23:00Z", end="2025-11-04T23:00Z", resolution="PT15M"):
    body = "".join(
        f"<Point><position>{at}</position><VALUE>{value}</VALUE></Point>"
        for at, value in points.items()
    )
    return f"<Period><timeInterval><start>{start}</start><end>{end}</end></timeInterval><resolution>{resolution}</resolution>{body}</Period>"


def price_series(*periods, curve="A03", extra=""):
    return (
        f"<TimeSeries><in_Domain.mRID>{SE3}</in_Domain.mRID><currency_Unit.name>EUR</currency_Unit.name>"
        f"<price_Measure_Unit.name>MWH</price_Measure_Unit.name>{extra}<curveType>{curve}</curveType>"
        + "".join(periods).replace("VALUE", "price.amount")
        + "</TimeSeries>"
    )


def power_series(code, *periods, direction="in", eic=SE3):
    return (
        f"<TimeSeries><{direction}BiddingZone_Domain.mRID>{eic}</{direction}BiddingZone_Domain.mRID>"
        "<quantity_Measure_Unit.name>MAW</quantity_Measure_Unit.name><curveType>A03</curveType>"
        f"<MktPSRType><psrType>{code}</psrType></MktPSRType>"
        + "".join(periods).replace("VALUE", "quantity")
        + "</TimeSeries>"
    )


def document(code, *series):
    root = "Publication_MarketDocument" if code == "A44" else "GL_MarketDocument"
    return f'<{root} xmlns="urn:made-up:9:9"><type>{code}</type>{"".join(series)}</{root}>'


def prices(*series):
    return parse(document("A44", *series), PRICES)["price_eur_mwh"].to_list()


def sequence(number):
    name = "classificationSequence_AttributeInstanceComponent.position"
    return f"<{name}>{number}</{name}>"


def test_the_last_price_holds_to_the_end_of_the_day_and_a_repeated_day_counts_once():
    day = price_series(period({1: 10, 95: -2.5}))
    assert prices(day, day) == [10] * 94 + [-2.5] * 2


def test_without_sequences_germanys_hours_are_the_coupled_auction_until_it_went_to_quarters():
    def german(value, start, end, resolution):
        series = price_series(period({1: value}, start, end, resolution))
        return series.replace(SE3, "10Y1001A1001A82H")

    old = ("2022-03-01T23:00Z", "2022-03-02T01:00Z")
    new = german(7, "2025-09-30T22:00Z", "2025-09-30T22:30Z", "PT15M")
    assert prices(german(99, *old, "PT15M"), german(5, *old, "PT60M"), new) == [5, 5, 7, 7]
    assert prices(german(99, *old, "PT15M")) == [99] * 8  # hours have been sent as quarters


def test_hourly_prices_sent_as_every_fourth_quarter_fill_their_hours():
    hourly = {1 + 4 * hour: hour for hour in range(24)}
    assert prices(price_series(period(hourly))) == [quarter // 4 for quarter in range(96)]


def test_each_period_has_its_own_resolution_and_the_time_between_periods_stays_empty():
    first = period({1: 5}, "2025-09-30T18:00Z", "2025-09-30T20:00Z", "PT60M")
    second = period({1: 6, 2: 0}, "2025-09-30T22:00Z", "2025-09-30T22:30Z")
    rows = parse(document("A44", price_series(first, second)), PRICES)
    assert rows.select("start_utc", "duration_min", "price_eur_mwh").rows() == [
        (utc("2025-09-30 18:00"), 60, 5),
        (utc("2025-09-30 19:00"), 60, 5),
        (utc("2025-09-30 22:00"), 15, 6),
        (utc("2025-09-30 22:15"), 15, 0),
    ]


def test_a_curve_that_lists_every_point_is_not_filled():
    assert prices(price_series(period({1: 10, 3: 30}), curve="A01")) == [10, 30]


def test_nothing_is_filled_before_the_first_point_or_in_a_period_without_points():
    assert prices(price_series(period({95: 7}))) == [7, 7]
    assert prices(price_series(period({}))) == []


@pytest.mark.parametrize(
    ("created", "count"), [("2025-11-03T09:00:00Z", 0), ("2025-11-03T12:00:00Z", 96)]
)
def test_zeros_are_prices_only_once_the_auction_has_been_held(created, count):
    assert (
        prices(f"<createdDateTime>{created}</createdDateTime>", price_series(period({1: 0})))
        == [0] * count
    )


def test_only_the_coupled_auction_is_read():
    coupled = price_series(period({1: 50}), extra=sequence(1))
    second = price_series(period({1: 99}), extra=sequence(2))
    intraday = price_series(
        period({1: 77}), extra="<contract_MarketAgreement.type>A07</contract_MarketAgreement.type>"
    )
    assert prices(second, intraday, coupled) == [50] * 96
    alone = parsing.parse(document("A44", second).encode())
    assert alone.batches == []
    assert "other auctions" in alone.notices[0]


@pytest.mark.parametrize(
    ("start", "end", "hours"),
    [
        ("2026-03-28T23:00Z", "2026-03-29T22:00Z", 23),
        ("2025-10-25T22:00Z", "2025-10-26T23:00Z", 25),
    ],
)
@pytest.mark.parametrize("minutes", [15, 60])
def test_the_days_of_the_clock_changes_keep_every_interval(start, end, hours, minutes):
    rows = parse(document("A44", price_series(period({1: 4}, start, end, f"PT{minutes}M"))), PRICES)
    assert rows["start_utc"].to_list() == starts(start[:-1], hours * 60 // minutes, minutes)


def test_power_becomes_energy_and_consumption_is_not_generation():
    hour = ("2025-11-04T10:00Z", "2025-11-04T11:00Z")
    text = document(
        "A75",
        power_series("B10", period({1: 400}, *hour), direction="out"),
        power_series("B10", period({1: 100, 4: 20}, *hour)),
        power_series("B16", period({1: 3}, *hour), direction="out"),
    )
    rows = parse(text, GENERATION)
    assert rows.select("kind", "generation_mwh").rows() == [
        ("pumped_storage", mwh) for mwh in (25, 25, 25, 5)
    ]


def test_a_series_that_stops_at_a_thousand_points_is_not_stretched_to_the_end():
    four_weeks = ("2025-11-01T00:00Z", "2025-11-29T00:00Z")
    cut = power_series("B19", period({at: at for at in range(1, 1001)}, *four_weeks))
    steady = power_series("B14", period({1: 900, 2: 901}, *four_weeks))
    text = document("A75", cut, steady)
    assert dict(parse(text, GENERATION)["kind"].value_counts().rows()) == {
        "wind_onshore": 1000,
        "nuclear": 28 * 96,
    }
    assert "2025-11-11 10:00 UTC" in parsing.parse(text.encode()).notices[0]


def test_a_whole_country_gets_a_notice_and_no_rows():
    text = document("A75", power_series("B19", period({1: 5}), eic="10YSE-1--------K"))
    parsed = parsing.parse(text.encode())
    assert parsed.batches == []
    assert "not one bidding zone" in parsed.notices[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (document("A44", price_series(period({97: 1}))), "position '97'"),
        (document("A44", price_series(period({1: "much"}))), "'much'"),
        (document("A44", price_series(period({1: 1}, start="yesterday"))), "not a time"),
        (
            document("A44", price_series(period({1: 1}, end="9000-01-01T00:00Z"))),
            "more than 10,000,000",
        ),
        (document("A44", price_series(period({1: 1}), curve="A05")), "curve type"),
        (document("A44", price_series(period({1: 1}))).replace("MWH", "KWH"), "unit is KWH"),
        (document("A69", power_series("B16", period({1: 1}))), "A69"),
        (document("A68", power_series("B16", period({1: 1}, resolution="P1Y"))), "P1Y"),
        (
            "<Acknowledgement_MarketDocument><Reason><text>Bad area</text></Reason></Acknowledgement_MarketDocument>",
            "Bad area",
        ),
    ],
    ids=lambda value: value[:20],
)
def test_what_cannot_be_read_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parsing.parse(text.encode())


def read_by_text_search(text):
    """An independent reading: {(type code or None, start): (minutes, value)}."""

    def inside(tag, text):
        return re.findall(rf"<{tag}>(.*?)</{tag}>", text, re.S)

    found = {}
    for series in inside("TimeSeries", text):
        if sequence(2) in series:
            continue
        code = next(iter(inside("psrType", series)), None)
        for part in inside("Period", series):
            time, end = (utc(inside(tag, part)[0][:-1]) for tag in ("start", "end"))
            minutes = int(inside("resolution", part)[0][2:-1])
            values = inside("quantity", part) or inside("price.amount", part)
            given = dict(zip(map(int, inside("position", part)), map(float, values), strict=True))
            position, value = 1, None
            while time < end:
                value = given.get(position, value if ">A03</curveType>" in series else None)
                if value is not None:
                    found[code, time] = (minutes, value)
                position, time = position + 1, time + timedelta(minutes=minutes)
    return found


@pytest.mark.parametrize(
    ("name", "zone", "hours"),
    [
        ("BE_60M", "BE", 24),
        ("BE_60M_15M_mix", "BE", 72),
        ("DE_60M_15M_overlap", "DE-LU", 48),
        ("ES_day_ahead_price", "ES", 96),
        ("FR_prices", "FR", 48),
        ("day_ahead_prices_fi", "FI", 48),
    ],
)
def test_recorded_prices(shared, name, zone, hours):
    text = (shared / f"data/responses/entsoe/{name}.xml").read_text()
    rows = parse(text, PRICES)
    assert set(rows["zone"]) == {zone}
    assert rows["duration_min"].cast(pl.Int64).sum() == hours * 60
    assert {
        (None, at): (minutes, price) for _, _, at, minutes, price in rows.rows()
    } == read_by_text_search(text)


CODES = {"biomass": "B01", "gas": "B04", "hard_coal": "B05", "oil": "B06", "peat": "B08", "pumped_storage": "B10", "hydro_run_of_river": "B11", "hydro_reservoir": "B12", "nuclear": "B14", "other_renewable": "B15", "solar": "B16", "waste": "B17", "wind_offshore": "B18", "wind_onshore": "B19", "unspecified": "B20", "battery": "B25"}  # fmt: skip


@pytest.mark.parametrize(
    ("name", "zone"), [("SE-SE4", "SE4"), ("NO-NO5", "NO5"), ("FI", "FI"), ("LU", "SE3")]
)
def test_recorded_generation(shared, name, zone):
    text = (shared / f"data/responses/entsoe/{name}_production.xml").read_text()
    text = text.replace("10YLU-CEGEDEL-NQ", SE3)  # Luxembourg is no zone, but its reply has a gap
    rows = parse(text, GENERATION)
    assert set(rows["zone"]) == {zone}
    power = {
        (CODES[kind], at): (minutes, mwh * (60 / minutes))
        for _, _, kind, at, minutes, mwh in rows.rows()
    }
    assert power == read_by_text_search(text)
