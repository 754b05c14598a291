import polars as pl

from tests.pipeline.value.checks.made_up import (
    during,
    findings_in,
    found,
    in_month,
    in_quarters,
    output_year,
    price_year,
)
from tests.tables import tidy
from valuefactor.pipeline.store.datasets import CONFLICTS

NOON = during("2019-05-10 12:00", "2019-05-10 13:00")


def test_sound_data_gives_no_finding_at_any_resolution():
    tables = [price_year(), *map(output_year, ("solar", "wind", "hydro", "nuclear", "thermal"))]
    assert found(*tables) == found(*map(in_quarters, tables)) == []


def test_the_start_and_the_end_of_a_series_are_no_gaps():
    assert found(price_year(), output_year().filter(in_month(4, 5, 6))) == []


def test_one_missing_quarter_is_a_gap():
    prices = in_quarters(price_year()).filter(~during("2019-05-10 12:15", "2019-05-10 12:30"))
    (finding,) = findings_in(prices)
    assert "no price for 0.25 h from 2019-05-10 14:15 CEST" in finding.message


def test_gaps_in_adjoining_months_are_one_finding():
    lost = in_month(2, 3, 7) & (pl.col("start_utc").dt.day() == 9)
    assert found(output_year().filter(~lost)) == [
        "gap wind 2019-02-09 2019-03-10",
        "gap wind 2019-07-09 2019-07-10",
    ]


def test_a_missing_month_or_year_is_a_gap_also_at_new_year():
    assert found(price_year(2017), price_year(2019)) == ["gap price 2018-01-01 2018-12-31"]
    years = output_year(year=2018).filter(~in_month(12)), output_year()
    assert found(*years) == ["gap wind 2018-12-01 2018-12-31"]


def test_prices_that_another_source_has_are_no_gap():
    assert found(price_year().filter(~NOON), price_year(source="entsoe").filter(NOON)) == []


def test_a_change_of_source_or_of_kinds_is_no_gap_unless_time_is_lost():
    before, after = output_year(year=2018), output_year("wind_onshore", source="entsoe")
    assert found(before, after) == []
    assert found(before, after.filter(~in_month(1))) == ["gap wind 2019-01-01 2019-01-31"]


def test_a_kind_that_drops_out_of_its_technology_is_a_gap():
    onshore, offshore = output_year("wind_onshore"), output_year("wind_offshore", peak_mw=200)
    assert found(onshore, offshore.filter(~NOON)) == ["gap wind_offshore 2019-05-10 2019-05-10"]
    assert found(onshore.filter(~NOON), offshore.filter(~NOON)) == [
        "gap wind 2019-05-10 2019-05-10"
    ]


def test_a_conflict_stands_until_a_value_covers_it():
    conflict = tidy(CONFLICTS, [7], "2019-05-10 12:00", source="svk", place="SE3", series="wind")
    (finding,) = findings_in(output_year().filter(~NOON), conflict)
    assert finding.check == "conflict"
    assert "up to 7 MWh apart, for 1 h" in finding.message
    assert found(output_year(), conflict) == []
    assert found(output_year("wind_onshore"), conflict) == []
