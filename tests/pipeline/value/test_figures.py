from datetime import date

import polars as pl
import pytest

from tests.tables import generation, prices
from valuefactor.pipeline.value import queries
from valuefactor.pipeline.value.figures import all_figures
from valuefactor.pipeline.value.series.zone_series import resolve_rows

JUNE = date(2024, 6, 1)


@pytest.mark.parametrize(
    ("provisional_from", "unsettled", "wind", "price"),
    [
        (date(2024, 7, 1), [], [True, False, True], [True, False, True]),
        (date.max, [("generation", "svk", "SE3", JUNE)], [True, True, False], [False] * 3),
        (date.max, [("prices", "plain", "SE3", JUNE)], [True, True, False], [True, True, False]),
        (date.max, [("generation", "entsoe", "SE3", JUNE)], [False] * 3, [False] * 3),
    ],
)
def test_the_year_june_and_july_are_provisional_by_the_sources_they_use(
    provisional_from, unsettled, wind, price
):
    turn = {"first": "2024-06-30 21:00"}
    series = resolve_rows(prices([1, 1], **turn), generation([1, 1], source="svk", **turn))
    sums = queries.monthly_sums(series), queries.price_figures(series)
    figures = all_figures(*sums, {}, provisional_from, unsettled)
    assert (
        figures.values.filter(pl.col("kind").is_null()).sort("month")["provisional"].to_list()
        == wind
    )
    assert figures.prices.sort("month")["provisional"].to_list() == price
