"""Projects against a store's capture prices."""

import polars as pl
import pytest

from tests.pipeline.economics.cases import simple, store_with_solar
from valuefactor.economics import EconomicsWarning, InputError, margins, returns

PRICE, CERTIFICATE = "capture_price_eur_mwh", "certificate_price_eur_mwh"


@pytest.fixture
def store(tmp_path):
    yearly = [
        {"year": 2020, PRICE: 40.0},
        {"year": 2021, PRICE: 66.0},
        {"year": 2022, PRICE: 500.0, "status": "partial"},
        {"year": 2020, PRICE: 35.0, "basis": "metered"},
        {"year": 2020, PRICE: 99.0, "technology": "wind", "basis": "metered"},
        {"year": 2020, PRICE: 20.0, "zone": "FI", "basis": "metered", "synthetic": True},
    ]
    monthly = [
        {"year": 2020, "month": 1, PRICE: 70.0, "generation_mwh": 10.0},
        {"year": 2020, "month": 7, PRICE: 30.0, "generation_mwh": 30.0},
        {"year": 2020, "month": 12, PRICE: None, "generation_mwh": 0.0},
    ]
    return store_with_solar(tmp_path / "store", yearly, monthly)


def park(**changes):
    """An LCOE of 50 EUR/MWh."""
    return simple(**{"zone": "SE4", "price_year": 2020, "inflation": 0.1} | changes)


def test_margins_keep_nominal_and_real_apart(store):
    table = margins(park(), store=store, last_year=2021)
    assert table["basis"].to_list() == ["simulated"] * 2
    assert table["margin_eur_mwh"].to_list() == pytest.approx([-10, 16])
    assert table["real_margin_eur_mwh"].to_list() == pytest.approx([-10, 10])


def test_without_a_price_year_there_is_no_real_margin(store):
    assert margins(park(price_year=None), store=store)["real_margin_eur_mwh"].is_null().all()


def test_a_month_without_a_capture_price_has_no_margin(store):
    table = margins(park(), store=store, by="month")
    assert table["margin_eur_mwh"].to_list() == pytest.approx([20, -20, None])


def test_another_currency_and_unit_are_converted(store):
    house = park(currency="SEK", currency_per_eur=10, energy_unit="kWh", annual_energy=1000)
    assert margins(house, store=store)["lcoe_eur_mwh"][0] == pytest.approx(50)
    assert returns(house, store=store, last_year=2020).price == pytest.approx(0.4)


def test_metered_solar_stands_in_with_a_warning_and_synthetic_stays_labelled(store):
    with pytest.warns(EconomicsWarning, match="FI has no simulated solar"):
        table = margins(park(), store=store, zone="fi")
        source = returns(park(), store=store, zone="FI").price_source
    assert table.select("zone", "basis", "synthetic").rows() == [("FI", "metered", True)]
    assert source.startswith("SYNTHETIC metered")


def test_a_year_without_a_certificate_price_has_no_margin(store):
    certificates = pl.DataFrame({"year": [2020], CERTIFICATE: [7]})
    with pytest.warns(EconomicsWarning, match="missing in 2021, 2022"):
        table = margins(park(), store=store, certificates=certificates)
    assert table["margin_eur_mwh"].to_list() == pytest.approx([-3, None, None])


def test_monthly_certificate_prices_are_weighted_by_output(store):
    certificates = pl.DataFrame({"year": 2020, "month": [1, 7], CERTIFICATE: [8, 4]})
    table = margins(park(), store=store, last_year=2020, certificates=certificates)
    assert table[CERTIFICATE].to_list() == pytest.approx([5])


def test_returns_use_the_real_mean_of_complete_years(store):
    with pytest.warns(EconomicsWarning, match="left out of the mean price: 2022"):
        result = returns(park(), store=store)
    assert (result.price, result.npv) == pytest.approx((50, 0), abs=1e-9)


@pytest.mark.parametrize(
    ("changes", "arguments", "message"),
    [
        ({"zone": None}, {}, "zone: project has none"),
        ({}, {"zone": "SE9"}, "zone: 'SE9' is not a bidding zone"),
        ({}, {"zone": "SE1"}, "no solar figures for SE1"),
        ({}, {"basis": "behind_meter"}, "basis: SE4 has no behind_meter"),
        ({}, {"first_year": 2030}, "It has 2020 to 2022"),
        ({"currency": "SEK"}, {}, "currency_per_eur: project is in SEK"),
        ({}, {"certificates": pl.DataFrame({"year": [2020] * 2, CERTIFICATE: [1, 2]})}, "twice"),
    ],
)
def test_what_cannot_be_compared_says_why(store, changes, arguments, message):
    with pytest.raises(InputError, match=message):
        margins(park(**changes), store=store, **arguments)


def test_a_price_path_gives_each_year_its_price_and_then_grows():
    project = simple(lifetime_years=4, degradation=0.05, real_discount_rate=0.1)
    prices = {1: 80, 2: 60, 3: 66, 4: 72.6}
    npv = sum(10 * price * (0.95 / 1.1) ** year for year, price in prices.items()) - 1000
    assert returns(project, [80, 60], price_growth=0.1).npv == pytest.approx(npv)
    assert returns(simple(), [80, 60, 999]).npv == pytest.approx(400)


@pytest.mark.parametrize(
    "arguments",
    [{"price": []}, {"price": 40, "baseload_price_eur_mwh": 50}, {"price": 40, "wind_growth": 0}],
)
def test_returns_take_their_price_from_one_place(arguments):
    with pytest.raises(InputError, match="price: "):
        returns(park(), **arguments)
