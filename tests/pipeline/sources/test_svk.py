import pytest

from tests.tables import parse, utc
from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.store.datasets import GENERATION

STATISTICS = """\ufeff ;Ospec.;Ospec. ;Vattenkraft ;Vindkraft;Solkraft;;
;förbrukning;produktion;produktion;havsbaserad;produktion;;
 2015;SE1;SE2;SE1;SE4;SE3;;
;MWh;MWh;MWh;MWh;MWh;;
;;;  ;;;;
1.7.2016 12:00;-1 500;0.25;2 345;7;;99;-99
;;;;;;;
"""
EXPECTED = [("SE1", "hydro", 2345), ("SE2", "unspecified", 0.25), ("SE4", "wind_offshore", 7)]


@pytest.mark.parametrize(
    "content",
    [
        STATISTICS,
        STATISTICS.replace(";", ",").replace("2 345", '"2,345"').replace("-1 500", '"-1,500"'),
        STATISTICS.replace("0.25", "0,25").replace("2 345", "2\xa0345"),
    ],
)
def test_only_production_is_read(content):
    rows = parse(content, GENERATION)
    assert rows.select("zone", "kind", "generation_mwh").rows() == EXPECTED


def test_summer_stamps_are_still_one_hour_ahead_of_utc():
    assert set(parse(STATISTICS, GENERATION)["start_utc"]) == {utc("2016-07-01 11:00")}


@pytest.mark.parametrize(("old", "new"), [("Solkraft", "Vågkraft"), ("MWh;;", "kWh;;")])
def test_an_unknown_column_stops_the_reading(old, new):
    with pytest.raises(InputError, match=r"line 1: The column .* is not one of"):
        parse(STATISTICS.replace(old, new), GENERATION)
