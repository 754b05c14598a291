import pytest

from tests.pipeline.value.checks.made_up import (
    changed,
    during,
    found,
    in_month,
    output_year,
    price_year,
    rows_of,
    sunshine,
)
from valuefactor.pipeline.store.datasets import GENERATION

DAY = during("2019-06-09 22:00", "2019-06-10 22:00")


@pytest.mark.parametrize(("level", "check"), [(0, "zeros"), (35, "flat")])
def test_a_day_of_one_price(level, check):
    assert found(changed(price_year(), DAY, level)) == [f"{check} price 2019-06-10 2019-06-10"]
    assert found(changed(price_year(), during("2019-06-10", "2019-06-10 15:00"), level)) == []


def test_the_short_day_of_spring_is_a_whole_day():
    prices = changed(price_year(), during("2019-03-30 23:00", "2019-03-31 22:00"), 0)
    assert found(prices) == ["zeros price 2019-03-31 2019-03-31"]


@pytest.mark.parametrize("kind", ["wind", "solar", "hydro"])
def test_a_day_without_output(kind):
    (finding,) = found(changed(output_year(kind), DAY, 0))
    assert finding.startswith(f"zeros {kind} 2019-06-")


@pytest.mark.parametrize(("kind", "end"), [("wind", "18:00"), ("solar", "12:00")])
def test_a_flat_run_in_wind_or_solar(kind, end):
    flat = changed(output_year(kind), during("2019-06-10 06:00", f"2019-06-10 {end}"), 412)
    assert found(flat) == [f"flat {kind} 2019-06-10 2019-06-10"]


def test_a_reactor_may_run_steadily_and_may_stop():
    nuclear = changed(changed(output_year("nuclear"), True, 980), in_month(7), 0)
    assert found(nuclear, output_year()) == []


def test_a_tiny_series_rounded_to_whole_megawatt_hours_is_no_fault():
    tiny = (output_year(kind, peak_mw=3) for kind in ("wind", "solar", "hydro"))
    assert found(*(changed(rows, True, lambda energy: energy.round()) for rows in tiny)) == []


def test_rounding_may_become_finer_within_the_year():
    solar = changed(output_year("solar", peak_mw=7), ~in_month(9, 10), lambda mwh: mwh.round())
    assert found(solar) == []


def test_the_polar_night_and_the_midnight_sun_are_no_fault():
    solar = 500 * sunshine(2019, 68.5, 17.0)
    rows = rows_of(GENERATION, 2019, solar, source="entsoe", zone="NO4", kind="solar")
    assert found(rows, zone="NO4") == []


def test_hours_not_yet_reported():
    last_hours = during("2019-12-31 18:00", "2020-01-01")
    assert found(changed(output_year(), last_hours, 0)) == ["zeros wind 2019-12-31 2019-12-31"]
    hour = during("2019-06-10 10:00", "2019-06-10 11:00")
    assert found(*(changed(output_year(kind), hour, 0) for kind in ("nuclear", "thermal"))) == [
        "zeros nuclear 2019-06-10 2019-06-10",
        "zeros thermal 2019-06-10 2019-06-10",
    ]
