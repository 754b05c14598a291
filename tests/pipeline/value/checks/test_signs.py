import polars as pl

from tests.pipeline.value.checks.made_up import changed, during, found, in_month, output_year


def test_signed_output_that_nearly_cancels():
    battery = changed(output_year("battery"), in_month(6), lambda mwh: mwh - 0.99 * mwh.mean())
    assert found(battery) == ["negative battery 2019-06-01 2019-06-30"]


def test_one_hour_far_below_zero():
    gas = changed(
        output_year("gas", peak_mw=20000), during("2019-02-03 10:00", "2019-02-03 11:00"), -900
    )
    assert found(gas) == ["negative gas 2019-02-03 2019-02-03"]


def test_a_standing_plants_own_use_is_no_finding():
    assert found(changed(output_year("nuclear"), in_month(7), -12)) == []


def test_dutch_solar_from_the_tso_is_a_small_part():
    solar = output_year("solar", source="energy_charts", zone="NL").with_columns(
        pl.col("start_utc") + pl.duration(hours=1)
    )[:-1]
    assert found(solar, zone="NL") == ["scope solar 2019-01-01 2019-12-31"]
