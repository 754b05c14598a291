from datetime import datetime

import pytest

from tests.pipeline.inputs.reading import saves
from tests.tables import parse, starts, utc
from valuefactor.pipeline.inputs.sources import parsing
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
def test_an_unknown_column_gets_a_notice(old, new):
    parsed = parsing.parse(STATISTICS.replace(old, new).encode())
    assert parsed.batches[0].rows.height == len(EXPECTED)
    assert "is not Svenska kraftnät's; skipped" in parsed.notices[0]


LAYOUTS = {
    "four header rows": [
        ["", "Energilager", "Vattenkraft ", "Vindkraft"],
        ["", "förbrukning", "produktion", "produktion"],
        [2010, "SE1", "SE1", "SE4"],
        ["", "MWh", "MWh", "MWh"],
        [],
        [datetime(2010, 7, 13, 0), -1, 5, 1.234],
        ["13.07.2010 01:00", -1, 6, 7],
    ],
    "up to 2010": [
        ["    DATUM", " TID", "Schablonförl.", "Vattenkraft", "Vindkraft", "test"],
        ["    ", " ", "SN1000 ", "SN1000 ", "SN4000", 3],
        [20100713, 0, -1, 5, 1.234, 9],
        [20100713, 100, -1, 6, 7, 9],
    ],
    "late 2010": [
        ["", "mine", *["Vattenkraft prod. per CA //SN1///"] * 2, "Vindkraft prod. per CA//SN4///"],
        ["13.7.2010 0:00", 9, 5, 5, 1.234],
        ["13.7.2010 1:00", 9, 6, 6, 7],
    ],
    "both names, and sums": [
        ["", "Vattenkraft prod. per CA//SN1///", "Vindkraft prod. per CA//SN4///"],
        ["", "Vattenkraft", "Vindkraft"],
        ["", "produktion", "produktion"],
        [2010, "SN1", "SN4"],
        ["13.7.2010 0:00", 5, 1.234],
        ["13.7.2010 1:00", 6, 7],
        ["", 11, 8.234],
        ["medel", 5.5, 4],
    ],
    "2013": [
        ["", "Vattenkraft prod. per CA //SN2///", "Vindkraft"],
        ["", "produktion", "produktion"],
        [2010, "SE1", "SE4"],
        ["Jan - juli", "MWh", "MWh"],
        ["13.7.2010 0:00", 5, 1.234],
        ["13.7.2010 1:00", 6, 7],
    ],
    "one header row": [
        ["Datum", "Tid", "Summa förbr SN1", "Vattenkraft SN1", "Vindkraft SN4"],
        [20100713, 0, -1, 5, 1.234],
        [20100713, 100, -1, 6, 7],
    ],
}


@pytest.mark.parametrize("save", [saves.xls, saves.xlsx])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_workbooks(layout, save):
    rows = parse(save(LAYOUTS[layout]), GENERATION)
    assert rows["generation_mwh"].to_list() == [5, 6, 1.234, 7]
    assert rows["start_utc"].to_list() == starts("2010-07-12 23:00", 2) * 2
    assert rows.select("zone", "kind").rows()[::2] == [("SE1", "hydro"), ("SE4", "wind")]


@pytest.mark.parametrize("day_count", [5, 45])
def test_the_2026_layout_with_days_that_excel_has_swapped(day_count):
    times = starts("2026-01-01 00:00", 24 * day_count)
    header = [
        ["", "Vindkraft", "Vindkraft", "Energilager"],
        ["", "landbaserad", "havsbaserad", "produktion"],
        ["", "SE4", "SE4", "SE4"],
        ["", "MWh", "MWh", "MWh"],
    ]
    body = [[saves.as_excel_opens(t.replace(tzinfo=None)), n, 0, 0] for n, t in enumerate(times)]
    rows = parse(saves.xls([*header, [], *body]), GENERATION)
    assert set(rows["kind"]) == {"wind_onshore", "wind_offshore", "storage"}
    onshore = rows.filter(kind="wind_onshore").sort("generation_mwh")
    assert onshore["start_utc"].to_list() == starts("2025-12-31 23:00", 24 * day_count)
