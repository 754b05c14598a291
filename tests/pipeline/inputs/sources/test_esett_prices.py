"""eSett's imbalance prices, and the day-ahead prices that are derived from them."""

import json

import polars as pl
import pytest

from tests.tables import parse, starts, utc
from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.inputs.sources import parsing
from valuefactor.pipeline.store.datasets import IMBALANCE_PRICES, PRICES

FIELDS = (
    *("imblSalesPrice", "imblSpotDifferencePrice"),
    *("upRegPrice", "downRegPrice", "mainDirRegPowerPerMBA"),
)
EXPORT = """\ufeffDate/Time CET/CEST;Date/Time UTC;MBA;Imbalance Purchase Price [EUR/MWh];Imbalance Sales Price [EUR/MWh];Imbalance and Spot Price Difference [EUR/MWh]
03.02.2026/12:00;03.02.2026/11:00;SE1;70,1;70,1;30,2
03.02.2026/12:15;03.02.2026/11:15;SE1;0;0;-12,5
03.02.2026/12:30;03.02.2026/11:30;SE1;;;
"""


def both(zone, *rows):
    reply = [
        {
            "timestampUTC": f"{at:%Y-%m-%dT%H:%M:%SZ}",
            "mba": zone,
            **dict(zip(FIELDS, row, strict=True)),
        }
        for at, row in zip(starts("2026-02-03 11:00", len(rows), 15), rows, strict=True)
    ]
    return [parse(json.dumps(reply), d)[d.value].to_list() for d in (PRICES, IMBALANCE_PRICES)]


def test_the_web_export_gives_both_prices_and_marks_the_derived_one():
    first, second = starts("2026-02-03 11:00", 2, 15)
    assert parse(EXPORT, PRICES).rows() == [
        ("esett_derived", "SE1", first, 15, 39.9),
        ("esett_derived", "SE1", second, 15, 12.5),
    ]
    assert parse(EXPORT, IMBALANCE_PRICES).rows() == [
        ("esett", "SE1", first, 15, 70.1),
        ("esett", "SE1", second, 15, 0),
    ]


def test_unsettled_rows_are_missing_and_real_zeros_are_kept():
    regulated_to_zero, all_zero = (0, -8, 8, 0, -1), (0, 0, 0, 0, 0)
    unsettled = [(None,) * 5, (0, -55, 0, 0, 0)]
    assert both("SE2", regulated_to_zero, all_zero, *unsettled) == [[8, 0], [0, 0]]
    assert both("DK1", regulated_to_zero, all_zero, *unsettled) == [[8], [0]]
    assert both("FI", (40, None, 40, 30, 1), regulated_to_zero) == [[8], [40, 0]]


def test_imbalance_prices_without_their_difference_are_refused():
    with pytest.raises(InputError, match="EXP14"):
        parsing.parse(EXPORT.replace("Imbalance and Spot Price Difference", "Other price").encode())


def test_recorded_replies(shared):
    settled, unsettled = (
        (shared / f"data/responses/esett/EXP14_Prices_{name}.json").read_bytes()
        for name in ("NO1_2026-09-01_two_rows", "DK2_unsettled_one_row")
    )
    # In down-regulation, the up-regulation price is the day-ahead price.
    assert parse(settled, PRICES)[PRICES.value].to_list() == [
        row["upRegPrice"] for row in json.loads(settled)
    ]
    parsed = parsing.parse(unsettled)
    assert (parsed.batches, "not yet settled" in parsed.notices[-1]) == ([], True)


def test_the_real_web_export_gives_the_prices_that_svenska_kraftnat_published(shared):
    derived = parse(
        (shared / "data/responses/esett/EXP14_web_export_20260624.csv").read_bytes(), PRICES
    )
    [path] = (shared / "data/reported/market/svk-day-ahead").iterdir()
    published = pl.read_csv(path, try_parse_dates=True).select(
        "price", zone="bidding_zone", start_utc=pl.col("start_time_utc").dt.replace_time_zone("UTC")
    )
    both = derived.join(published, on=["zone", "start_utc"])
    assert (derived.height, derived["start_utc"].min()) == (4 * 96, utc("2026-06-23 22:00"))
    assert both.height >= 4 * 88
    assert both["price_eur_mwh"].to_list() == both["price"].to_list()
