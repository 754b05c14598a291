import polars as pl

from valuefactor.pipeline import reference


def test_no_spelling_stands_for_two_things():
    for name, key in (("zones", "zone"), ("kinds", "kind")):
        find = reference.find_zone if name == "zones" else reference.find_kind
        for row in reference.table(name).iter_rows(named=True):
            for spelling in filter(None, [row[key], *(row["aliases"] or "").split("|")]):
                assert find(spelling) == row[key]


def test_the_sites_hold_each_zones_whole_population(shared):
    towns = pl.read_csv(shared / "data/fleet/municipalities.csv")
    expected = towns.group_by("zone_by_published_list").agg(pl.sum("population"))
    sites = reference.table("pv_sites")
    assert dict(sites.group_by("zone").agg(pl.sum("population")).rows()) == dict(expected.rows())
    assert 30 <= sites.height <= 50
