from valuefactor.pipeline import reference


def test_no_spelling_stands_for_two_things():
    for name, key in (("zones", "zone"), ("kinds", "kind")):
        find = reference.find_zone if name == "zones" else reference.find_kind
        for row in reference.table(name).iter_rows(named=True):
            for spelling in filter(None, [row[key], *(row["aliases"] or "").split("|")]):
                assert find(spelling) == row[key]
