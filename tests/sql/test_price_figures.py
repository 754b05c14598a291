import polars as pl
import pytest
from pytest import approx

import valuefactor
from tests.tables import generation, prices
from valuefactor.pipeline.value import queries
from valuefactor.pipeline.value.series.zone_series import resolve_rows

FRIDAY = {"first": "2024-06-06 22:00"}
SPREADS = ["tb1_eur_per_mw", "tb2_eur_per_mw", "tb4_eur_per_mw"]


def june(price_rows):
    table = queries.price_figures(resolve_rows(price_rows, generation([])))
    return table.filter(month=6).row(0, named=True)


def test_a_working_day_and_a_saturday():
    row = june(prices([hour - 2 for hour in range(24)] + [100] * 24, **FRIDAY))
    assert row["baseload_price_eur_mwh"] == (9.5 + 100) / 2
    assert row["peak_price_eur_mwh"] == 13.5 - 2  # the hours that start at 8 to 19
    assert row["negative_price_hours"] == 2
    assert [row[name] for name in SPREADS] == [23, 23 + 21, 23 + 21 + 19 + 17]
    assert (row["coverage"], row["status"], row["spread_day_count"]) == (2 / 30, "partial", 2)


def test_spreads_are_of_whole_days_and_whole_hours():
    quarters = [100, 0, 0, 0] + [5] * 92
    row = june(prices(quarters + quarters[:-1], minutes=15, **FRIDAY))
    assert (row["tb1_eur_per_mw"], row["spread_day_count"]) == (20, 1)
    assert june(prices([1, 2], **FRIDAY))["tb1_eur_per_mw"] is None


@pytest.mark.parametrize(("zone", "file"), [("SE4", "se_prices_*"), ("DE-LU", "de_prices_*")])
def test_the_recomputed_spreads(shared, zone, file):
    valuefactor.run(*(shared / "data/recent").glob(file))
    expected = pl.read_csv(shared / "expected/spreads.csv").filter(zone=zone)
    found = valuefactor.load("prices_yearly").join(expected, ["zone", "year"], "semi")
    assert found[SPREADS].row(0) == approx(expected[SPREADS].row(0), abs=0.01)
    # Real prices jump at midnight too, and must not be taken for another currency.
    assert valuefactor.load("findings").filter(check_name="unit").is_empty()
