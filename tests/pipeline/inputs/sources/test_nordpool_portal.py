import pytest

from tests.pipeline.inputs.reading import saves
from tests.tables import parse, utc
from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.inputs.sources import parsing
from valuefactor.pipeline.store.datasets import GENERATION, PRICES

TIMES = "Delivery Start (CET);Delivery End (CET)"
PRICES_FILE = f"""{TIMES};NO2 Price (EUR);GER Price (EUR)
29.03.2026 00:30:00;29.03.2026 01:00:00;1;5
29.03.2026 01:00:00;29.03.2026 03:00:00;2;6
29.03.2026 03:00:00;29.03.2026 03:15:00;3;
"""
PRODUCTION_FILE = f"""{TIMES};NO2 Other (MW);NO2 Wind Onshore (MW);NO2 Total (MW)
01.07.2026 12:00:00;01.07.2026 13:00:00;0;40;40
01.07.2026 13:00:00;01.07.2026 13:15:00;;40;40
01.07.2026 13:15:00;01.07.2026 13:30:00;0;;0
"""


def test_each_row_has_its_own_length_even_across_a_clock_change():
    rows = parse(PRICES_FILE, PRICES)
    assert rows.filter(zone="NO2").select("start_utc", "duration_min").rows() == [
        (utc("2026-03-28 23:30"), 30),
        (utc("2026-03-29 00:00"), 60),
        (utc("2026-03-29 01:00"), 15),
    ]
    assert rows.filter(zone="DE-LU")["price_eur_mwh"].to_list() == [5, 6]


def test_megawatts_become_energy_and_unreported_rows_get_a_notice():
    rows = parse(PRODUCTION_FILE, GENERATION).select("kind", "generation_mwh").rows()
    assert rows == [*[("unspecified", 0)] * 2, ("wind_onshore", 40), ("wind_onshore", 10)]
    assert parsing.parse(PRODUCTION_FILE.encode()).notices[0].startswith("line 4: 1 row(s)")


def test_a_country_gets_a_notice():
    parsed = parsing.parse(PRODUCTION_FILE.replace("NO2", "NO").encode())
    assert not parsed.batches
    assert "NO is not one bidding zone" in parsed.notices[0]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (PRICES_FILE.replace("Price", "Imbalance Price"), "imbalance prices give no"),
        (f"{TIMES};FI Price (EUR)\n01.07.2026 00:00:00;02.07.2026 00:00:00;1\n", "within an hour"),
    ],
)
def test_other_exports_are_refused(content, words):
    with pytest.raises(InputError, match=words):
        parse(content, PRICES)


def test_only_its_name_shows_an_intraday_auction():
    name = "AuctionPrice_2026_{}_NO2_EUR_None.csv"
    assert parsing.parse(PRICES_FILE.encode(), name=name.format("DayAhead")).batches
    intraday = name.format("SIDC_IntradayAuction2")
    for parsed in (
        parsing.parse(PRICES_FILE.encode(), name=intraday),
        parsing.parse(saves.zipped((intraday, PRICES_FILE)), name="prices.zip"),
    ):
        assert not parsed.batches
        assert "intraday auction" in parsed.notices[0]
