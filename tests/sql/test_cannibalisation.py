import polars as pl
from pytest import approx

from valuefactor.pipeline.value import queries


def fit(shares, factors, partial_years=(), flags=None):
    years = range(2020, 2020 + len(shares))
    yearly = pl.DataFrame(
        {"zone": "SE3", "technology": "wind", "basis": "metered", "year": years}
        | {"generation_share": shares, "value_factor": factors}
        | {"status": ["partial" if year in partial_years else "complete" for year in years]}
        | {"flags": pl.Series(flags or [None] * len(shares), dtype=pl.String)}
    )
    return queries.cannibalisation(yearly).row(0, named=True)


def test_three_points_by_hand():
    # Sxx = 0.02, Sxy = -0.03, Syy = 0.06; the residuals are 0.05, -0.1 and 0.05.
    line = fit([0.1, 0.2, 0.3, 0.9], [1.0, 0.7, 0.7, 5.0], partial_years=[2023])
    assert (line["year_count"], line["last_year"]) == (3, 2022)
    assert (line["slope"], line["intercept"]) == approx((-1.5, 1.1))
    assert line["slope_standard_error"] == approx((0.015 / 1 / 0.02) ** 0.5)
    assert line["correlation"] == approx(-0.03 / (0.02 * 0.06) ** 0.5)


def test_no_line_through_two_points_or_one_share():
    for line in (fit([0.1, 0.2], [1.0, 0.9]), fit([0.1] * 3, [1.0, 0.9, 0.8])):
        assert (line["slope"], line["slope_standard_error"], line["correlation"]) == (None,) * 3


def test_flagged_years_stay_out_but_for_gaps_which_are_counted():
    line = fit([0.1, 0.2, 0.3, 0.9], [1.0, 0.7, 0.7, 5.0], flags=[None, "gap", None, "gap+unit"])
    assert (line["year_count"], line["flagged_year_count"], line["slope"]) == (3, 1, approx(-1.5))
