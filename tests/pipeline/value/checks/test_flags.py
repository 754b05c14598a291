from tests.pipeline.value.checks.made_up import changed, in_month, output_year, price_year
from valuefactor.pipeline.value.figures import figures_in_memory
from valuefactor.pipeline.value.series.zone_series import resolve_rows


def test_tables_without_a_store_are_flagged_too():
    prices, wind, notices = price_year(), changed(output_year(), in_month(5), 0), []
    flagged = figures_in_memory(resolve_rows(prices, wind), notices).drop_nulls("flags")
    assert set(flagged["month", "flags"].rows()) == {(None, "zeros"), (5, "zeros")}
    assert [notice[:35] for notice in notices] == ["SE3 wind, 2019-05-01 to 2019-05-31:"]
