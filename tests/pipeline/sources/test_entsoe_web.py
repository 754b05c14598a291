import pytest

from tests.tables import parse, starts
from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.store.datasets import PRICES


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
