"""What must hold for any prices and any generation."""

import numpy as np
import polars as pl
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal
from pytest import approx

from tests.tables import generation, prices
from valuefactor.pipeline import reference
from valuefactor.pipeline.store.datasets import GENERATION, PRICES
from valuefactor.pipeline.store.intervals import split_into_quarters
from valuefactor.pipeline.value import queries
from valuefactor.pipeline.value.series.zone_series import resolve_rows

PRICE_COLUMNS = ["capture_price_eur_mwh", "baseload_price_eur_mwh", "value_factor"]


@st.composite
def markets(draw):
    """Hourly prices and wind with gaps, over a turn of the month and often a clock change."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    first = draw(st.sampled_from(["2024-03-29 00:00", "2024-10-26 05:00", "2023-12-29 13:00"]))
    count = draw(st.integers(150, 1000))

    def with_gaps(values):
        return [None if random.random() < 0.1 else float(value) for value in values]

    price_rows = prices(with_gaps(random.normal(50, 40, count)), first=first)
    kinds = [
        generation(with_gaps(random.gamma(2, 50, count)), kind, first=first)
        for kind in ("wind_onshore", "wind_offshore")
    ]
    return price_rows, pl.concat(kinds)


def figures(price_rows, generation_rows):
    series = resolve_rows(price_rows, generation_rows)
    return queries.value_factors(queries.monthly_sums(series)).filter(pl.col("kind").is_null())


@given(markets(), st.floats(0.001, 1e4))
def test_a_flat_profile_has_value_factor_one(market, level_mwh):
    price_rows, wind = market
    flat = wind.filter(kind="wind_onshore").with_columns(generation_mwh=level_mwh)
    factors = figures(price_rows, flat)["value_factor"].drop_nulls().to_list()
    assert factors
    assert factors == approx([1] * len(factors))


@given(markets(), st.floats(1e-3, 1e3))
def test_scaling_generation_changes_no_price(market, scale):
    price_rows, wind = market
    scaled = figures(price_rows, wind.with_columns(pl.col("generation_mwh") * scale))
    assert_frame_equal(scaled[PRICE_COLUMNS], figures(*market)[PRICE_COLUMNS], rel_tol=1e-9)


@given(markets(), st.sampled_from(["prices", "generation", "both"]))
def test_splitting_hours_into_equal_quarters_changes_nothing(market, which):
    price_rows, wind = market
    split = figures(
        price_rows if which == "generation" else split_into_quarters(price_rows, PRICES),
        wind if which == "prices" else split_into_quarters(wind, GENERATION),
    )
    assert_frame_equal(split, figures(*market), rel_tol=1e-9)


@given(markets())
def test_months_add_up_to_the_year(market):
    table = figures(*market)
    totals = (
        table.group_by("year", is_year=pl.col("month").is_null())
        .agg(pl.col("generation_mwh", "revenue_eur").sum())
        .sort("year")
    )
    months, years = (totals.filter(is_year=level).drop("is_year") for level in (False, True))
    assert_frame_equal(months, years, rel_tol=1e-9)


@given(markets())
def test_figures_match_a_direct_calculation(market):
    price_rows, wind = market
    both_built = wind.group_by("kind").agg(pl.min("start_utc"))["start_utc"].max()
    hours = (
        wind.group_by("start_utc")
        .agg(pl.len(), g=pl.sum("generation_mwh"))
        .filter((pl.col("len") == 2) | (pl.col("start_utc") < both_built))
        .join(price_rows, "start_utc")
    )
    local, price = pl.col("start_utc").dt.convert_time_zone("Europe/Oslo"), pl.col("price_eur_mwh")
    expected = hours.group_by(year=local.dt.year()).agg(
        capture_price_eur_mwh=price.dot("g") / pl.sum("g"), baseload_price_eur_mwh=price.mean()
    )
    years = figures(*market).filter(pl.col("month").is_null())
    assert_frame_equal(years[expected.columns], expected.sort("year"), rel_tol=1e-9)


@given(markets(), markets())
def test_a_zones_sums_are_the_same_to_the_bit_whatever_is_computed_with_it(market, other):
    price_rows, wind = market
    fuels = ["biomass", "gas", "peat", "waste"]
    thermal = pl.concat(
        wind.filter(kind="wind_onshore").with_columns(
            pl.col("generation_mwh") / (3 + at), kind=pl.lit(fuel)
        )
        for at, fuel in enumerate(fuels)
    )
    own = resolve_rows(price_rows, pl.concat([wind, thermal]))
    neighbours = [
        series
        for zone in reference.table("zones")["zone"][4:24]
        for series in resolve_rows(*(rows.with_columns(zone=pl.lit(zone)) for rows in other))
    ]
    batches = own, [*neighbours, *own]
    months = [queries.monthly_sums(batch).filter(zone="SE3") for batch in batches]
    assert_frame_equal(*months, check_exact=True)
