from tests.pipeline.value.checks.made_up import changed, in_month, output_year, price_year
from valuefactor.pipeline.value import queries
from valuefactor.pipeline.value.checks.in_memory import with_flags


def test_tables_without_a_store_are_flagged_too():
    prices, wind, notices = price_year(), changed(output_year(), in_month(5), 0), []
    figures = queries.value_factors(queries.monthly_sums(queries.daily_sums(prices, wind)))
    flagged = with_flags(figures, prices, wind, notices).drop_nulls("flags")
    assert set(flagged["month", "flags"].rows()) == {(None, "zeros"), (5, "zeros")}
    assert [notice[:35] for notice in notices] == ["SE3 wind, 2019-05-01 to 2019-05-31:"]
