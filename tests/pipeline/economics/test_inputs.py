"""Faulty inputs are named, and project files and tables are read as users write them."""

import polars as pl
import pytest

from tests.pipeline.economics.cases import SIMPLE, preset, simple
from valuefactor.economics import EconomicsWarning, InputError, lcoe, load_projects

WACC = {"real_discount_rate": None, "debt_share": 0.5, "cost_of_debt": 0.04, "cost_of_equity": 0.08}
LOAN = {"loan_share": 0.5, "loan_rate": 0.04, "loan_years": 2}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lifetime_years": -30}, "lifetime_years: must be at least 1"),
        ({"lifetime_years": 2.5}, "lifetime_years: must be a whole number"),
        ({"lifetime_years": True}, "lifetime_years: must be a number"),
        ({"real_discount_rate": 6}, r"real_discount_rate: .* for 6 %, write 0\.06"),
        ({"real_discount_rate": 0.75}, r"real_discount_rate: .* write 0\.0075"),
        ({"real_discount_rate": -1}, "real_discount_rate: must be above -1"),
        ({"degradation": 0.3}, r"degradation: .* write 0\.003"),
        ({"inflation": 2}, r"inflation: .* write 0\.02"),
        ({"tax_reduction": 19.4}, r"tax_reduction: .* write 0\.194"),
        ({"lifetme_years": 30}, "lifetme_years: is not a known key. Did you mean lifetime_years"),
        ({"annual_energy": 0}, "annual_energy: must be above 0"),
        ({"investment": float("nan")}, "investment: must be a number"),
        ({"investment": "1,000"}, "investment: must be a number"),
        ({"investment": None}, "investment: must be a"),
        ({"energy_unit": "GWh"}, "energy_unit: must be 'MWh' or 'kWh'"),
        ({"currency": "€"}, "currency: must be a three-letter code"),
        ({"currency": "SEK", "currency_per_eur": 0.095}, "currency_per_eur: .* upside down"),
        ({"real_discount_rate": None}, "no discount rate. Give one of real_discount_rate"),
        ({"nominal_discount_rate": 0.05}, "real_discount_rate and nominal_discount_rate"),
        (WACC | {"cost_of_equity": None}, "cost_of_equity: is missing"),
        (WACC | LOAN, "loan_share and debt_share"),
        (LOAN | {"loan_years": 3}, "loan_years: 3 is longer"),
        ({"reinvestments": [{"year": 5, "cost": 1}]}, "reinvestment_1_year: 5 is not before"),
        ({"reinvestments": [{"year": 1}]}, "reinvestment_1_cost: is required"),
        ({"reinvestments": [3], "reinvestment_1_cost": 1}, "reinvestment_1: must be"),
        ({"reinvestment_2_year": 1, "reinvestment_2_cost": -1}, "reinvestment_2_cost: must be"),
        ({"investment": 1e308}, "investment: must be a number"),
        (
            {"real_discount_rate": -0.9999, "lifetime_years": 100},
            "real_discount_rate: is too close",
        ),
        ({"zone": "XX"}, "zone: 'XX' is not a bidding zone"),
        ({"grant": 2000}, "grant: .* exceeds its investment"),
        ({"grant": 0.3}, "grant: .* looks like a share"),
        ({"grant_per_kwp": 10}, "capacity_kwp: is missing"),
        ({"uncertainty": {"investment": {"low": 1}}}, "uncertainty.investment: needs a family"),
        (
            {"uncertainty": {"investment": {"distribution": "normal", "mean": 1}}},
            "uncertainty.investment.sd: is required",
        ),
        (
            {"uncertainty": {"capex": {"distribution": "normal", "mean": 1, "sd": 1}}},
            "uncertainty.capex: is not an input",
        ),
    ],
)
def test_a_faulty_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        lcoe(simple(**changes))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"energy_unit": "kWh"}, "annual_energy is in energy_unit"),
        ({"real_discount_rate": 0.4}, "real_discount_rate of 40.0%"),
        ({"tax_rate": 0.25}, "tax_rate has no effect"),
    ],
)
def test_a_doubtful_input_is_named(changes, message):
    with pytest.warns(EconomicsWarning, match=message):
        lcoe(simple(**changes))


def test_a_rate_may_carry_its_percent_sign():
    assert simple(real_discount_rate="6 %").real_discount_rate == 0.06


def test_a_change_replaces_the_other_form_of_rate_and_the_distribution():
    house = preset("house-typical", nominal_discount_rate=0.02, fixed_om=0)
    assert lcoe(house).real_discount_rate == pytest.approx(0)
    assert "fixed_om" not in house.uncertainty
    assert "investment" in house.uncertainty


HEADER = "Name;Currency;Energy unit;annual_energy;lifetime_years;investment;real_discount_rate"


def test_a_spreadsheet_s_rows_become_projects(tmp_path):
    file = tmp_path / "parks.csv"
    file.write_text(
        f"Our parks\n{HEADER};reinvestment_1_year;reinvestment_1_cost\n"
        "Åby;EUR;MWh;10,0;2;1 000;0;1,5;200\n"
        "Bro;EUR;MWh;10;1;1000;10,0 %;;\n",
        encoding="cp1252",
    )
    costs = {project.name: lcoe(project).lcoe for project in load_projects(file)}
    assert costs == pytest.approx({"Åby": 60, "Bro": 110})


def test_parquet_rows_become_projects(tmp_path):
    pl.DataFrame([SIMPLE]).write_parquet(tmp_path / "parks.parquet")
    assert load_projects(tmp_path / "parks.parquet") == [simple(name="parks-1")]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", f"{HEADER}\nA;EUR;MWh;10;2;1000;0\nB;EUR;MWh;10;2;1000;6\n", "line 3: real_disc"),
        ("a.csv", f"{HEADER};fixed om cost\nA;EUR;MWh;10;2;1000;0;5\n", "fixed om cost: is not a"),
        (
            "a.csv",
            f"{HEADER}\nA;EUR;MWh;10;2;1000;0\nA;EUR;MWh;10;2;900;0\n",
            "2 projects are called A",
        ),
        ("a.csv", f"{HEADER}\n", "no rows"),
        ("a.toml", "investment = 1 000", r"a\.toml: This is not valid TOML"),
        ("a.toml", 'currency = "EUR"', "investment: is required"),
    ],
)
def test_a_faulty_file_is_refused_with_its_place(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        load_projects(tmp_path / name)


def test_an_empty_cost_cell_is_not_silently_zero(tmp_path):
    (tmp_path / "a.csv").write_text(f"{HEADER};fixed_om\nA;EUR;MWh;10;2;1000;0;\n")
    with pytest.warns(EconomicsWarning, match="fixed_om is empty in 1 of 1"):
        load_projects(tmp_path / "a.csv")
