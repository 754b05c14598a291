"""Self-use, its value and socket parity."""

from datetime import UTC, datetime, timedelta

import polars as pl
import pytest

from tests.command import valuefactor
from tests.pipeline.economics.cases import preset, simple
from valuefactor.economics import EconomicsWarning, InputError, Tariff, household, socket_parity

NOON = datetime(2021, 6, 1, 12, tzinfo=UTC)
FLAT = Tariff(currency="EUR", spot_price=0.03, vat=0.25, grid_fee=0.06)


def profile(column, values, step_min=60, start=NOON):
    times = [start + timedelta(minutes=step_min * step) for step in range(len(values))]
    return pl.DataFrame({"time": times, column: values}, strict=False)


LOAD = profile("load_kwh", [1, 2, 3, 2])
PV = profile("pv_kwh", [0, 5, 1, 4])


def test_self_use_and_self_sufficiency_by_hand():
    result = household(LOAD, PV)
    assert (result.self_used_kwh, result.exported_kwh, result.hours) == (5, 5, 4)
    assert (result.self_use, result.self_sufficiency) == (5 / 10, 5 / 8)
    assert result.self_used_value is None


def test_an_hourly_load_holds_evenly_under_finer_pv_power():
    pv = profile("pv_kw", [0, 0, 4, 4, 1, 1, 1, 1], step_min=15)
    result = household(profile("load_kwh", [2, 2]), pv)
    assert (result.pv_kwh, result.self_used_kwh) == (3, 2)


def test_a_gap_is_left_out_and_not_read_as_zero():
    with pytest.warns(EconomicsWarning, match="1 hours of the PV profile have no load"):
        result = household(profile("load_kwh", [1, None, 3, 2]), PV)
    assert (result.hours, result.self_use) == (3, 3 / 5)


def test_local_times_meet_utc_across_the_repeated_hour(tmp_path):
    hours = ["01:00;1,5", "02:00;2,5", "02:00;0,5", "03:00;4,0"]
    (tmp_path / "load.csv").write_text(
        "time;load_kwh\n" + "".join(f"2021-10-31 {h}\n" for h in hours)
    )
    pv = profile("pv_kwh", [0, 0, 9, 0], start=datetime(2021, 10, 30, 23, tzinfo=UTC))
    assert household("load.csv", pv, timezone="Europe/Stockholm").self_used_kwh == 0.5
    with pytest.raises(InputError, match=r"load\.csv, line 2: .* no UTC offset"):
        household("load.csv", pv)


def test_value_and_parity_at_the_stores_spot_prices(tmp_path):
    prices = profile("price_eur_mwh", [10, 40, 80, -20]).with_columns(zone=pl.lit("SE4"))
    prices.write_csv(tmp_path / "prices.csv")
    assert valuefactor("run", "prices.csv", "--store", "store").status == 0
    tariff = Tariff(
        currency="SEK", currency_per_eur=10, zone="SE4", vat=0.25, grid_fee=1, export_bonus=0.1
    )
    with pytest.warns(EconomicsWarning, match="needs a whole year"):
        result = household(LOAD, PV, tariff=tariff, project=simple(), store="store")
    assert result.self_used_value == pytest.approx(2 * 1.5 + 1 * 2 + 2 * 0.75)
    assert result.exported_value == pytest.approx(3 * 0.5 + 2 * -0.1)
    parity = result.parity
    assert (parity.lcoe, parity.socket_price, parity.value) == pytest.approx((0.5, 1.3, 0.78))
    assert (parity.unit, parity.socket_parity) == ("SEK/kWh", True)


def test_the_norwegian_house_misses_parity_by_two_cents():
    parity = socket_parity(preset("pitea", tax_reduction=0.1), FLAT)
    assert parity.socket_price == pytest.approx(0.0975)
    assert parity.parity_gap == pytest.approx(0.02, abs=0.005)
    assert not parity.socket_parity


def test_parity_at_the_socket_need_not_pay_when_most_is_exported():
    parity = socket_parity(simple(), FLAT, self_use=0.2)
    assert parity.socket_parity
    assert parity.margin == pytest.approx(0.2 * 0.0975 + 0.8 * 0.03 - 0.05)


@pytest.mark.parametrize(
    ("load", "message"),
    [
        (profile("load_kwh", [1, 2], start=NOON.replace(year=2019)), "No interval has both"),
        (profile("load_kwh", [None, None]), "No interval has both"),
        (profile("load_kwh", [1, -2, 3, 2]), "line 3: load_kwh cannot be"),
        (profile("load_kwh", [0, 0, 0, 0]), "load_kwh: is zero"),
        (LOAD.with_columns(duration_min=0), "duration_min must divide an hour"),
        (profile("demand", [1, 2]), "load_kwh or load_kw"),
        (pl.concat([LOAD, profile("load_kwh", [7])]), "comes twice"),
    ],
)
def test_a_faulty_profile_is_refused(load, message):
    with pytest.raises(InputError, match=message):
        household(load, PV)


def test_vat_in_percent_is_refused():
    with pytest.raises(InputError, match=r"vat: .* write 0\.25"):
        Tariff(currency="EUR", spot_price=0.03, vat=25, grid_fee=0.06)
