import numpy as np
import polars as pl

from tests.tables import generation, prices
from valuefactor.pipeline.outputs.report import hours
from valuefactor.pipeline.value.series.zone_series import resolve_rows


def hour_means(price_rows, *generation_rows):
    """The mean of each technology (None for the price), month and hour."""
    (series,) = resolve_rows(price_rows, pl.concat(generation_rows))
    return {
        (None if name == "price" else name, cell // 24 + 1, cell % 24): mean
        for name, means in hours.hour_means(series).items()
        for cell, mean in enumerate(means)
        if not np.isnan(mean)
    }


def test_hours_are_in_market_time_and_days_are_averaged():
    gap = [None] * 23  # 10:00 UTC is noon in June
    means = hour_means(prices([10, *gap, 30]), generation([2, *gap, 6]))
    assert means == {(None, 6, 12): 20, ("wind", 6, 12): 4}


def test_the_autumn_hour_that_comes_twice_is_one_cell():
    when = {"first": "2024-10-26 23:00"}  # 01:00 CEST, 02:00 CEST, 02:00 CET, 03:00 CET
    means = hour_means(prices([1, 2, 4, 8], **when), generation([1, 2, 4, 8], **when))
    assert [means["wind", 10, hour] for hour in (1, 2, 3)] == [1, 3, 8]


def test_the_spring_hour_that_is_skipped_has_no_cell():
    when = {"first": "2024-03-31 00:00"}
    means = hour_means(prices([1, 2], **when), generation([1, 2], **when))
    assert {hour for _, _, hour in means} == {1, 3}


def test_kinds_add_up_and_quarters_give_power():
    onshore = generation([1, 1, 2, 2], kind="wind_onshore", minutes=15)
    means = hour_means(prices([10]), onshore, generation([5], kind="wind_offshore"))
    assert means["wind", 6, 12] == 11


def test_only_the_exports_source_and_priced_time_count():
    fuller = generation([7, 8, 9], source="entsoe")
    means = hour_means(prices([10, 20]), generation([100]), fuller)
    assert {hour: mean for (name, _, hour), mean in means.items() if name} == {12: 7, 13: 8}
