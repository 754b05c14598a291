import pytest

from tests.tables import parse, starts, utc
from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.inputs.sources import parsing
from valuefactor.pipeline.store.datasets import GENERATION, PRICES


def older_export(day, prices_by_hour, zone="BZN|SE2", clock="CET/CEST"):
    rows = (
        f'"{day} {hour:02}:00 - {day} {hour + 1:02}:00","{price}","EUR"\n'
        for hour, price in prices_by_hour
    )
    return f'"MTU ({clock})","Day-ahead Price [EUR/MWh]","Currency","{zone}"\n' + "".join(rows)


def test_the_zone_is_in_the_header_and_n_e_is_missing():
    rows = parse(older_export("02.01.2021", [(0, 5.5), (1, "n/e"), (2, -1)]), PRICES)
    assert rows.select("zone", "price_eur_mwh").rows() == [("SE2", 5.5), ("SE2", -1)]
    assert rows["start_utc"].to_list() == starts("2021-01-01 23:00", 2, 120)


@pytest.mark.parametrize(
    ("day", "hours", "first"),
    [
        ("28.03.2021", [(1, 1), (2, ""), (3, 2), (4, 3)], "2021-03-28 00:00"),
        ("31.10.2021", [(2, 1), (2, 2), (3, 3)], "2021-10-31 00:00"),
    ],
)
def test_clock_changes(day, hours, first):
    rows = parse(older_export(day, hours), PRICES)
    assert rows["start_utc"].to_list() == starts(first, 3)
    assert rows["price_eur_mwh"].to_list() == [1, 2, 3]


def test_an_export_in_utc():
    rows = parse(older_export("02.07.2021", [(0, 1), (1, 2)], clock="UTC"), PRICES)
    assert rows["start_utc"].to_list() == starts("2021-07-02 00:00", 2)


def test_an_unknown_zone_is_refused():
    with pytest.raises(InputError, match="no known bidding zone"):
        parse(older_export("02.01.2021", [(0, 1)], zone="BZN|XX"), PRICES)


def test_the_older_quarter_prices_of_germany_are_another_auction():
    content = older_export("02.01.2021", [(0, 1)], zone="BZN|DE-LU").replace("01:00", "00:15")
    parsed = parsing.parse(content.encode())
    assert not parsed.batches
    assert "other auctions" in parsed.notices[0]


def test_the_currency_column_outranks_the_header():
    with pytest.raises(InputError, match="PLN"):
        parse(older_export("02.01.2021", [(0, 1)]).replace('"EUR"', '"PLN"'), PRICES)


NEWER_PRICES = """MTU (CET/CEST),Area,Sequence,Day-ahead Price (EUR/MWh),Intraday Price (EUR/MWh)
25/10/2026 02:45:00 (CEST) - 25/10/2026 02:00:00 (CET),BZN|AT,Sequence 1,1,
25/10/2026 02:00:00 (CET) - 25/10/2026 02:15:00 (CET),BZN|AT,Sequence 1,2,50
25/10/2026 02:00:00 (CET) - 25/10/2026 02:15:00 (CET),BZN|AT,Sequence 2,9,
"""


def test_newer_prices_follow_their_suffixes_and_keep_to_the_coupled_auction():
    rows = parse(NEWER_PRICES, PRICES, zone="SE1")
    assert rows["start_utc"].to_list() == starts("2026-10-25 00:45", 2, 15)
    assert rows.select("zone", "price_eur_mwh").rows() == [("AT", 1), ("AT", 2)]


OLDER_GENERATION = """Area,MTU,Other  - Actual Aggregated [MW],Marine - Actual Aggregated [MW],\
Hydro Pumped Storage  - Actual Consumption [MW]
BZN|EE,01.07.2020 12:00 - 01.07.2020 12:30 (EET/EEST),10,n/e,7
BZN|EE,01.07.2020 12:30 - 01.07.2020 13:00 (EET/EEST),-,4,7
"""


def test_older_generation_is_in_megawatts_on_the_clock_that_its_rows_name():
    rows = parse(OLDER_GENERATION, GENERATION)
    assert rows.select("kind", "start_utc", "generation_mwh").rows() == [
        ("marine", utc("2020-07-01 09:30"), 2),
        ("unspecified", utc("2020-07-01 09:00"), 5),
    ]


@pytest.mark.parametrize("area", ["Sweden (SE)", "CTA|DE(50Hertz)"])
def test_a_wider_area_gets_a_notice_whatever_the_flag_says(area):
    parsed = parsing.parse(OLDER_GENERATION.replace("BZN|EE", area).encode(), {"zone": "SE3"})
    assert not parsed.batches
    assert "not one bidding zone" in parsed.notices[0]


@pytest.mark.parametrize(("year", "zone"), [("2018", "DE-AT-LU"), ("2019", "DE-LU")])
def test_germanys_generation_stands_for_its_zone_of_the_day(year, zone):
    content = OLDER_GENERATION.replace("BZN|EE", "Germany (DE)").replace("2020", year)
    parsed = parsing.parse(content.encode())
    assert set(parsed.batches[0].rows["zone"]) == {zone}
    assert parsed.notices == [f"Germany's national generation stands for {zone}."]


NEWER_GENERATION = "MTU (CET/CEST),Area,Production Type,Generation (MW)\n" + "".join(
    f"25/10/2026 02:00:00 - 25/10/2026 03:00:00,Finland (FI),{kind},{power_mw}\n"
    for kind, power_mw in [("Solar", 1), ("Solar", 2), ("Wind Onshore", 3), ("Wind Onshore", 4)]
)


def test_newer_generation_tells_the_repeated_hour_apart_within_each_type():
    rows = parse(NEWER_GENERATION, GENERATION)
    assert rows["start_utc"].to_list() == starts("2026-10-25 00:00", 2) * 2
    assert rows["generation_mwh"].to_list() == [1, 2, 3, 4]
    assert set(rows["zone"]) == {"FI"}


def test_columns_beside_the_exports_own_change_nothing():
    content = (
        "MTU (UTC),Area,Day-ahead Price (EUR/MWh),Intraday Period (UTC),mine,SE3 price\n"
        "13/06/2024 10:00 - 13/06/2024 11:00,BZN|AT,1,13/06/2024 10:15 - 13/06/2024 10:30,"
        "2024-06-13T12:00Z,9\n"
    )
    rows = parse(content, PRICES).select("zone", "start_utc", "price_eur_mwh")
    assert rows.rows() == [("AT", utc("2024-06-13 10:00"), 1)]
