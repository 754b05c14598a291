"""The rooftop model, storage, and a metered plant's performance."""

import pytest

from valuefactor.economics import (
    EconomicsWarning,
    InputError,
    Roof,
    Storage,
    performance,
    pv_with_storage_lcoe,
    rooftop,
    storage_lcoe,
)


def madrid(**changes):
    usual = {"area_m2": 1200, "ghi_kwh_m2": 1680, "region": "centre", "tilt_deg": 10}
    return rooftop(Roof(**usual | changes))


def test_the_whole_rooftop_chain():
    plant = madrid()
    found = (
        plant.capacity_kwp,
        plant.annual_energy_mwh,
        plant.price_eur,
        plant.quick_lcoe,
        plant.lcoe,
    )
    assert found == pytest.approx((154.82, 239.69, 116032, 41.42, 44.78), rel=2e-4)


def test_no_tilt_in_the_fitted_range_is_cheaper_than_the_best():
    best = madrid(tilt_deg=None)
    assert best.tilt_deg == best.best_tilt_deg
    assert best.lcoe == min(madrid(tilt_deg=tilt).lcoe for tilt in range(10, 31))


def test_high_voltage_adds_its_price_with_the_margin():
    extra_eur = (
        madrid(area_m2=12000).price_eur - madrid(area_m2=12000, high_voltage=False).price_eur
    )
    assert extra_eur == pytest.approx(56450 / 0.88)


def test_a_module_with_fewer_cells_is_cheaper_to_fit():
    assert madrid(module_cells=60).price_eur < madrid().price_eur


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"tilt_deg": 40}, "tilt_deg"),
        ({"area_m2": 100}, "capacity_kwp"),
        ({"ghi_kwh_m2": 900}, "ghi_kwh_m2"),
    ],
)
def test_a_roof_outside_the_fitted_range_warns(changes, field):
    with pytest.warns(EconomicsWarning, match=f"{field}: .* outside"):
        madrid(**changes)


def test_storage_by_hand():
    # 10 kWh, 100 cycles, 4 years: 4000 kWh for two sets at 1000, less 100 left at the end.
    battery = Storage(
        currency="SEK",
        power_kw=5,
        c_rate=0.5,
        cycles_per_year=100,
        efficiency=0.8,
        investment=1000,
        residual_value_share=0.1,
        charge_price_per_kwh=0.4,
        discount_rate=0,
        lifetime_years=4,
        replacement_years=3,
    )
    cost = storage_lcoe(battery)
    assert (cost.equipment, cost.charging, cost.unit) == (
        pytest.approx(0.475),
        pytest.approx(0.5),
        "SEK/kWh",
    )


def test_pv_with_storage_by_hand():
    # Of 100 kWh costing 10, half go straight out, and 40 leave the store at 0.2 each.
    cost = pv_with_storage_lcoe(0.1, 0.2, stored_share=0.5, efficiency=0.8)
    assert cost == pytest.approx((10 + 8) / 90)


def test_performance_leaves_out_a_period_with_a_gap():
    with pytest.warns(EconomicsWarning, match="1 of 3 periods"):
        result = performance(10, [800, None, 400], [100, 90, 50], snow_loss=[0, 0, 0.3])
    assert (result.specific_yield_kwh_kwp, result.performance_ratio) == pytest.approx((120, 0.8))
    assert result.snow_loss == pytest.approx(0.1)


def test_energy_in_the_wrong_unit_warns():
    with pytest.warns(EconomicsWarning, match="energy_kwh is in kWh"):
        performance(231.66, 207.74, 1054.4)


def test_snow_loss_in_percent_is_refused():
    with pytest.raises(InputError, match=r"snow_loss: .* write 0\.8"):
        performance(10, [80], [10], snow_loss=[80])
