"""Every reference case that has a tolerance, computed from its inputs.

A result must lie within the tolerance of the published figure and of the recomputed one.
"""

import csv
from functools import cache

import numpy as np
import pytest

from tests.pipeline.economics.cases import preset, simple
from valuefactor import economics
from valuefactor.economics import Project, Roof, Storage, Tariff, lcoe, performance
from valuefactor.pipeline.economics.cashflow import Stream, levelised_cost, wacc
from valuefactor.pipeline.economics.plant import lcoe_eur_mwh
from valuefactor.pipeline.economics.rooftop import full_lcoe, quick_lcoe


@pytest.fixture
def check(shared):
    def check_table(name, compute):
        with (shared / "expected" / "economics" / f"ref_{name}.csv").open(encoding="utf-8") as file:
            rows = [numbers(row) for row in csv.DictReader(file) if row["tolerance"]]
        assert rows
        for row in rows:
            result = compute(row)
            for expected in (row[key] for key in ("published", "recomputed") if key in row):
                assert result == pytest.approx(expected, abs=row["tolerance"]), row

    return check_table


def numbers(row):
    cells = row | dict(pair.split("=") for pair in row.get("inputs", "").split(";") if pair)
    return {key: number(cell) for key, cell in cells.items() if cell}


def number(cell):
    try:
        return [float(part) for part in cell.split("|")] if "|" in cell else float(cell)
    except ValueError:
        return cell


def park(row, **rate):
    return Project(
        currency="EUR",
        energy_unit="MWh",
        lifetime_years=row["years"],
        annual_energy=row["yield_mwh_per_mwp"],
        degradation=row["degradation"],
        investment=row["capex_eur_per_mwp"],
        fixed_om=row["fixed_om_eur_per_mwp_year"],
        variable_om=row["variable_om_eur_mwh"],
        reinvestments=[
            {"year": row[f"reinvestment{n}_year"], "cost": row[f"reinvestment{n}_eur"]}
            for n in (1, 2)
            if f"reinvestment{n}_eur" in row
        ],
        residual_cost=row["residual_cost_eur"],
        **rate,
    )


def test_parks_from_the_real_rate(check):
    check("parks", lambda row: lcoe(park(row, real_discount_rate=row["wacc_real"])).lcoe)


def test_parks_from_the_nominal_rate(check):
    def compute(row):
        row["recomputed"] = row["recomputed_from_nominal"]
        rate = {"nominal_discount_rate": row["wacc_nominal"], "inflation": row["inflation"]}
        return lcoe(park(row, **rate)).lcoe

    check("parks", compute)


def swedish(row, **more):
    return Project(
        currency="SEK",
        energy_unit="kWh",
        lifetime_years=row["years"],
        annual_energy=row["yield_kwh"],
        degradation=row["degradation"],
        investment=row["capex_sek"],
        fixed_om=row["fixed_om_sek_year"],
        reinvestments=[{"year": row["reinvestment_year"], "cost": row["reinvestment_sek"]}],
        real_discount_rate=row["discount_rate"],
        **more,
    )


def test_houses(check):
    check("houses", lambda row: lcoe(swedish(row, residual_cost=row["residual_cost_sek"])).lcoe)


def test_pitea_lcoe(check):
    def compute(row):
        project = swedish(
            row,
            variable_om=row["variable_sek_kwh"],
            timing="year_start" if row["timing_a"] else "year_end",
            degrade_first_year=not row["degradation_lag_b"],
        )
        return lcoe(project).lcoe

    check("pitea_lcoe", compute)


def test_monte_carlo_without_fixed_om(check):
    @cache
    def statistics(rate, reduction):
        house = preset(
            "house-typical", real_discount_rate=rate, tax_reduction=reduction, fixed_om=0
        )
        found = economics.monte_carlo(house).statistics()
        return found | {"median": found["p50"]}

    check(
        "monte_carlo",
        lambda row: statistics(row["discount_rate"], row["tax_reduction"])[row["statistic"]],
    )


def test_storage(check):
    def compute(row):
        storage = Storage(
            currency="EUR",
            investment=row["investment_eur"],
            charge_price_per_kwh=row["charge_price_eur_kwh"],
            lifetime_years=row["years"],
            replacement_years=row["life_years"],
            **{key: row[key] for key in row.keys() & Storage.model_fields.keys()},
        )
        return economics.storage_lcoe(storage).lcoe

    check("storage", compute)


def test_pv_with_storage(check):
    check(
        "pv_storage",
        lambda row: economics.pv_with_storage_lcoe(
            row["lcoe_pv"],
            row["lcoe_storage"],
            stored_share=row["stored_share"],
            efficiency=row["efficiency"],
        ),
    )


def madrid(**changes):
    return Roof(**{"area_m2": 1, "ghi_kwh_m2": 1680, "region": "centre", "tilt_deg": 10} | changes)


def table_11_reference(row):
    """The paper's yardstick pays the investment a year late and degrades in a straight line."""
    years = range(1, int(row["years"]) + 1)
    energy = [Stream(row["mwh"] * (1 - row["degradation"] * (k - 1)), year=k) for k in years]
    costs = [
        Stream(row["price"] * (1 + row["licence"]), year=1),
        Stream(row["price"] * row["opex"], year=1, count=row["years"]),
    ]
    return levelised_cost(costs, energy, row["rate"])


def rooftop_case(row):
    case = row["case"]
    if case.startswith("power"):
        roof = madrid(
            area_m2=row["area_m2"], tilt_deg=row["tilt"], module_efficiency=row["efficiency"]
        )
        return economics.rooftop(roof).capacity_kwp
    if case.startswith("price"):
        price = economics.rooftop(madrid(designed_kwp=row["kwp"])).price_eur
        return 100 * (price / row["budget"] - 1) if "budget" in row else price
    if case.startswith("energy"):
        # The irradiation is only plotted, so it is taken from the row's own yield.
        per_ghi = economics.rooftop(madrid(designed_kwp=100)).specific_yield_kwh_kwp / 1680
        roof = madrid(designed_kwp=row["kwp"], ghi_kwh_m2=row["yield"] / per_ghi)
        return economics.rooftop(roof).annual_energy_mwh
    roof = madrid(real_discount_rate=row["rate"], lifetime_years=row["years"])
    quick = quick_lcoe(roof, row["price"], row["mwh"])
    return 100 * (quick / table_11_reference(row) - 1) if "error" in case else quick


def test_rooftop(check):
    check("rooftop", rooftop_case)


@pytest.mark.parametrize(
    ("rate", "years", "expected"),
    [(0.04, 30, 35.91), (0.06, 30, 43.41), (0.08, 30, 51.53), (0.06, 15, 57.65)],
)
def test_rooftop_full_lcoe(rate, years, expected):
    roof = madrid(real_discount_rate=rate, lifetime_years=years)
    assert full_lcoe(roof, 103516, 220.6) == pytest.approx(expected, abs=0.01)


def costing(per_kwh, **changes):
    """A project with the given LCOE."""
    return simple(energy_unit="kWh", annual_energy=500, investment=1000 * per_kwh, **changes)


def pitea_case(row):
    may = {"kwp": 231.66, "in_plane_kwh_m2": 134.1}
    year = {"kwp": 231.66, "energy_kwh": 207740}
    match row["case"]:
        case "specific_yield":
            return performance(row["kwp"], row["kwh"], 1054.4).specific_yield_kwh_kwp
        case name if name.startswith("performance_ratio"):
            return performance(row["kwp"], row["kwh"], row["poa"]).performance_ratio
        case "snow_loss":
            winter = row["poa_jan_feb_mar_dec"]
            in_plane = [*winter, row["poa"] - sum(winter)]
            energy = np.multiply(in_plane, 0.85)
            return 100 * performance(1, energy, in_plane, snow_loss=[*row["loss"], 0]).snow_loss
        case "transposition_gain":
            result = performance(**year, in_plane_kwh_m2=row["poa"], ghi_kwh_m2=row["ghi"])
            return 100 * result.transposition_gain
        case "may_overprediction":
            energy = {
                "energy_kwh": 1000 * row["measured"],
                "simulated_kwh": 1000 * row["simulated"],
            }
            return 100 * performance(**may, **energy).simulation_error
        case "may_corrected" | "may_roof_e_corrected":
            result = performance(
                **may,
                energy_kwh=25806,
                dc_kwh=25806 / row["inverter"],
                simulated_dc_kwh=row.get("dc_kwh") or 1000 * row["dc_mwh"],
            )
            return result.simulated_at_measured_efficiency_kwh / (1000 if "dc_mwh" in row else 1)
        case "wacc":
            return wacc(row["shares"][0], *row["costs"], row["tax"])
        case "lcoe_in_eur":
            project = costing(row["sek_kwh"], currency="SEK", currency_per_eur=row["sek_per_eur"])
            return lcoe_eur_mwh(project) / 1000
    return household_case(row)


def household_case(row):
    match row["case"]:
        case "household_price":
            roof = simple(currency="SEK", investment=row["sek"], capacity_kwp=row["kwp"])
            return roof.scaled_to(row["new_kwp"]).investment / row["sek_per_nok"]
        case "household_grant":
            terms = {
                "grant": 10000,
                "grant_per_kwp": 1250,
                "grant_max_kwp": 15,
                "grant_max_share": 0.35,
            }
            house = simple(
                currency="NOK", capacity_kwp=row["kwp"], investment=row["price_nok"], **terms
            )
            return house.investment - lcoe(house).net_investment
        case "household_lcoe":
            return lcoe(costing(row["eur_kwh"], tax_reduction=row["cut"])).lcoe
        case "socket_price":
            tariff = Tariff(
                currency="EUR",
                spot_price=row["energy"],
                vat=row["vat"],
                grid_fee=row["grid_and_tax"],
            )
            return economics.socket_parity(costing(0.1), tariff).socket_price
        case "parity_gap":
            tariff = Tariff(currency="EUR", spot_price=row["socket"], vat=0, grid_fee=0)
            return economics.socket_parity(costing(row["lcoe"]), tariff).parity_gap
    pytest.fail(f"No model computes {row['case']}.")


def test_pitea_other(check):
    check("pitea_other", pitea_case)
