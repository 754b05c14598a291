"""A user's own PV capacity and sites."""

from pathlib import Path

import pytest
from pytest import approx

import valuefactor
from tests import tables
from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.pv.capacity import YearEnd, year_end_mw
from valuefactor.pipeline.pv.sites import sites_of
from valuefactor.pipeline.store.datasets import PV_CAPACITY, PV_SITES
from valuefactor.pipeline.store.store import Store

CAPACITY, SITES = "zone,year,year_end_mw\n", "zone,latitude,longitude,weight\n"


def run(**contents):
    for name, content in contents.items():
        Path(f"{name}.csv").write_text(content, encoding="utf-8")
    return valuefactor.run(*(f"{name}.csv" for name in contents), store="store")


def test_capacity_as_a_spreadsheet_saves_it():
    text = "Year;Technology;Capacity MW\r\n2023;Solar;1 200,5\r\n2023;Wind;9\r\n2024;Solar;\r\n"
    rows = tables.parse(text, PV_CAPACITY, zone="fi").select("zone", "start_utc", "capacity_mw")
    assert rows.rows() == [("FI", tables.utc("2023-12-31"), 1200.5)]


def test_plants_at_one_place_are_one_site():
    text = "name,zone,latitude,longitude,capacity_mw\na,PL,52,21,1\nb,PL,52,21,2\nc,PL,50,20,0\n"
    assert tables.parse(text, PV_SITES).select("site", "weight").rows() == [("52.0000_21.0000", 3)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CAPACITY + "SE3,23,5", "'23' is not a year"),
        (CAPACITY + "SE3,2023,-5", "'-5' is not a capacity"),
        (CAPACITY + "SE3,2023,5\nSE3,2023,6", "already has a row for '2023'"),
        (SITES + "SE3,59,,1", "is not a longitude"),
        (SITES + "SE3,18,59,1", "changed places"),
        (SITES + "SE3,59,18,", "is not a weight"),
        (SITES + "SE3,59,18,0", "have the weight 0"),
        ("zone,latitude,longitude\nSE3,59,18", "'weight' is missing"),
        ("latitude,longitude,weight\n59,18,1", "no column 'zone'"),
    ],
)
def test_a_faulty_table_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        tables.parse(text, PV_SITES)


def test_own_capacity_overrides_ours_by_year_and_own_sites_by_zone():
    run(capacity=CAPACITY + "NO1,2023,7", sites=SITES + "NO1,60,11,1\nNO1,61,11,1\nNO2,58,8,1")
    run(corrected=SITES + "NO1,60,11,3\nNO1,59,11,1")
    store = Store.open(Path("store"))
    assert year_end_mw("NO1", store) == year_end_mw("NO1") | {2023: YearEnd(7, ("plain",))}
    assert {s.position: s.weight for s in sites_of("NO1", store)} == {
        (59, 11): 0.25,
        (60, 11): 0.75,
    }
    assert [site.position for site in sites_of("NO2", store)] == [(58, 8)]
    assert sites_of("NO3", store) == sites_of("NO3")


def test_any_zone_is_simulated_once_it_has_sites_and_capacity():
    hours = ["2024-06-03T10:00Z", "2024-06-03T11:00Z"]
    result = run(
        prices="time,zone,price_eur_mwh\n" + "".join(f"{hour},PL,40\n" for hour in hours),
        weather="time,latitude,longitude,ghi_w_m2\n" + "".join(f"{h},52,21,700\n" for h in hours),
        capacity=CAPACITY + "PL,2023,100\nPL,2024,300",
    )
    assert any("has no PV sites" in notice for notice in result.notices)
    run(sites=SITES + "PL,52.2,21,1")
    row = valuefactor.load(store="store").row(0, named=True)
    assert (row["basis"], row["capacity_mw"], row["capacity_estimated"]) == (
        "simulated",
        200,
        False,
    )
    assert row["capture_price_eur_mwh"] == approx(40)
    assert 0.5 < row["generation_mwh"] / (2 * 200) < 0.75
