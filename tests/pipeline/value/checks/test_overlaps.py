import pytest

from tests.pipeline.value.checks.made_up import (
    changed,
    during,
    findings_in,
    found,
    in_month,
    in_quarters,
    output_year,
    price_year,
)

JUNE = in_month(6)


def test_prices_may_differ_by_rounding_a_days_exchange_rate_and_resolution():
    other = changed(price_year(source="entsoe"), True, lambda price: price * 1.004 + 0.01)
    other = changed(other, during("2019-03-01", "2019-03-03"), lambda price: price * 1.02)
    assert found(price_year(), in_quarters(other)) == []


@pytest.mark.parametrize(
    ("when", "change", "days"),
    [
        (during("2019-06-03 10:00", "2019-06-03 11:00"), 0, "2019-06-03 2019-06-03"),
        (JUNE, lambda price: price * 1.02, "2019-06-01 2019-06-30"),
    ],
)
def test_prices_that_differ_by_more(when, change, days):
    tables = price_year(), changed(price_year(source="entsoe"), when, change)
    assert found(*tables) == [f"disagreement price {days}"]
    (finding,) = findings_in(*tables)
    assert finding.subject.source == "entsoe+nordpool"
    assert "rounding and currency conversion" in finding.message


@pytest.mark.parametrize("year", [price_year, output_year])
def test_a_source_that_is_an_hour_late_is_named(year):
    late = changed(year(source="entsoe"), JUNE, lambda values: values.shift(1))
    (finding,) = findings_in(year(), late)
    assert "entsoe runs an hour behind" in finding.message


@pytest.mark.parametrize(
    ("kind", "source", "factor", "allowance"),
    [
        ("solar", "entsoe", 0.41, None),
        ("solar", "entsoe", 0.25, "their different scope"),
        ("solar", "esett", 0.9, "revisions"),
        ("wind", "esett", 0.99, None),
        ("wind", "entsoe", 0.9, None),
        ("wind", "entsoe", 0.75, "their different scope"),
        ("thermal", "entsoe", 0.1, None),
    ],
)
def test_output_is_compared_by_scope(kind, source, factor, allowance):
    other = changed(output_year(kind, source=source), True, lambda energy: energy * factor)
    messages = [finding.message for finding in findings_in(output_year(kind), other)]
    assert [allowance in message for message in messages] == ([True] if allowance else [])


def test_a_tiny_series_may_be_rounded_by_one_source():
    rounded = changed(output_year(source="esett", peak_mw=3), True, lambda energy: energy.round())
    assert found(output_year(peak_mw=3), rounded) == []
