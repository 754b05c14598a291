"""The LCOE and the returns, against hand calculations and a year-by-year ledger."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.pipeline.economics.cases import preset, simple
from valuefactor.economics import EconomicsWarning, lcoe, returns
from valuefactor.pipeline.economics.cashflow import Stream, present_value

pytestmark = pytest.mark.filterwarnings("ignore:.*(is unusual|no single IRR)")


@st.composite
def projects(draw, rates):
    life = draw(st.integers(2, 50))
    years = st.integers(1, life)
    reinvestment = {"year": st.floats(0.1, life - 0.1), "cost": st.floats(0, 2e5)}
    loan = {"loan_share": st.floats(0, 0.9), "loan_rate": st.floats(0, 0.12), "loan_years": years}
    tax = {"tax_rate": st.floats(0, 0.5), "depreciation_years": years}
    return simple(
        lifetime_years=life,
        real_discount_rate=draw(rates),
        inflation=draw(st.floats(0, 0.1)),
        annual_energy=draw(st.floats(500, 2000)),
        degradation=draw(st.floats(0, 0.02)),
        degrade_first_year=draw(st.booleans()),
        timing=draw(st.sampled_from(["year_end", "year_start"])),
        investment=draw(st.floats(3e5, 2e6)),
        grant=draw(st.sampled_from([0, 1e5])),
        tax_reduction=draw(st.floats(0, 0.3)),
        fixed_om=draw(st.floats(0, 2e4)),
        variable_om=draw(st.floats(-3, 5)),
        reinvestments=draw(st.lists(st.fixed_dictionaries(reinvestment), max_size=4)),
        residual_cost=draw(st.floats(-2e4, 5e4)),
        **draw(st.just({}) | st.fixed_dictionaries(loan)),
        **draw(st.just({}) | st.fixed_dictionaries(tax)),
    )


def ledger(p, price):
    """Each payment's present value, with the loan and the tax kept as an accountant would."""
    tax = p.tax_rate if p.depreciation_years else 0
    net = p.investment * (1 - p.tax_reduction) - p.grant
    debt = net * (p.loan_share or 0)
    real = [(0, debt - net), (p.lifetime_years, -p.residual_cost)]
    real += [(spent.year, -spent.cost * (1 - tax)) for spent in p.reinvestments]
    for k in range(1, p.lifetime_years + 1):
        energy = p.annual_energy * (1 - p.degradation) ** (k - (not p.degrade_first_year))
        profit = (price - p.variable_om) * energy - p.fixed_om
        real.append((k - (p.timing == "year_start"), profit * (1 - tax)))
    nominal = [(k + 1, tax * net / p.depreciation_years) for k in range(p.depreciation_years or 0)]
    if p.loan_years:
        payment = debt / sum((1 + p.loan_rate) ** -k for k in range(1, p.loan_years + 1))
        for k in range(1, p.loan_years + 1):
            interest = debt * p.loan_rate
            debt -= payment - interest
            nominal.append((k, tax * interest - payment))
    real += [(year, amount / (1 + p.inflation) ** year) for year, amount in nominal]
    return [amount / (1 + p.real_discount_rate) ** year for year, amount in real]


@pytest.mark.parametrize(
    "rates",
    [st.just(0.0), st.floats(-0.3, -1e-12), st.floats(1e-12, 0.2)],
    ids=["zero", "negative", "positive"],
)
@settings(max_examples=60)
@given(data=st.data())
def test_selling_at_the_lcoe_gives_an_npv_of_zero(rates, data):
    project = data.draw(projects(rates))
    cost = lcoe(project)
    entries = ledger(project, cost.lcoe)
    rounding = 1e-9 * sum(map(abs, entries))
    assert sum(entries) == pytest.approx(0, abs=rounding)
    assert returns(project, cost.lcoe).npv == pytest.approx(0, abs=rounding)
    assert sum(cost.breakdown.values()) == pytest.approx(cost.lcoe)


@given(projects(st.floats(-0.05, 0.15)), st.floats(0, 300))
def test_npv_matches_the_ledger_at_any_price(project, price):
    entries = ledger(project, price)
    rounding = 1e-9 * sum(map(abs, entries))
    assert returns(project, price).npv == pytest.approx(sum(entries), abs=rounding)


def test_growth_that_cancels_discounting_sums_plainly():
    assert present_value([Stream(7, year=0, count=10, growth=0.03)], 0.03) == pytest.approx(70)


def test_by_hand():
    # (1000 + 110/1.1 + 110/1.21) / (10/1.1 + 10/1.21) = 1441 / 21
    assert lcoe(simple(real_discount_rate=0.1, fixed_om=110)).lcoe == pytest.approx(1441 / 21)


def test_wacc_is_after_tax_and_made_real():
    financing = {"debt_share": 0.6, "cost_of_debt": 0.05, "cost_of_equity": 0.1, "tax_rate": 0.2}
    cost = lcoe(simple().with_changes(**financing, inflation=0.025))
    assert cost.nominal_discount_rate == pytest.approx(0.024 + 0.04)
    assert cost.real_discount_rate == pytest.approx(1.064 / 1.025 - 1)


def test_tax_reduction_spares_the_owners_own_cost():
    assert lcoe(simple(owner_cost=100, tax_reduction=0.2)).net_investment == pytest.approx(900)


@pytest.mark.parametrize(
    ("kwp", "investment", "grant"), [(20, 3e5, 28750), (4, 3e5, 15000), (4, 4e4, 14000)]
)
def test_a_grant_is_capped_by_size_and_by_share(kwp, investment, grant):
    terms = {"grant": 10000, "grant_per_kwp": 1250, "grant_max_kwp": 15, "grant_max_share": 0.35}
    cost = lcoe(simple(capacity_kwp=kwp, investment=investment, **terms))
    assert cost.net_investment == pytest.approx(investment - grant)


@pytest.mark.parametrize("loan", [{}, {"loan_share": 0.7, "loan_rate": 0.065, "loan_years": 12}])
def test_without_tax_a_loan_at_the_discount_rate_changes_nothing(loan):
    plain = preset("park-4", nominal_discount_rate=0.065)
    financed = plain.with_changes(tax_rate=0, depreciation_years=20, **loan)
    assert lcoe(financed).lcoe == pytest.approx(lcoe(plain).lcoe)


def test_tax_aware_form_by_hand():
    # Equity 500, payments 2 x 250, tax saved 0.2 x 1000, O&M 0.8 x 200: 960 for 20 MWh.
    loan = {"loan_share": 0.5, "loan_rate": 0, "loan_years": 2}
    cost = lcoe(simple(fixed_om=100, inflation=0, tax_rate=0.2, depreciation_years=2, **loan))
    assert (cost.lcoe_after_tax, cost.lcoe) == pytest.approx((48, 60))


def test_scaling_keeps_the_lcoe_and_scales_the_npv():
    park = preset("park-1")
    assert lcoe(park.scaled_to(5000)).lcoe == pytest.approx(lcoe(park).lcoe)
    assert returns(park.scaled_to(5000), 60).npv == pytest.approx(5 * returns(park, 60).npv)


def test_returns_by_hand():
    result = returns(simple(lifetime_years=4), 40)
    assert (result.npv, result.margin, result.payback_years) == pytest.approx((600, 15, 2.5))
    assert result.profitability_index == pytest.approx(1.6)


def test_irr_by_hand():
    result = returns(simple(lifetime_years=1), 110)
    assert (result.real_irr, result.nominal_irr) == pytest.approx((0.1, 0.122))


@pytest.mark.parametrize("name", ["park-1", "park-2", "house-low", "pitea"])
def test_at_the_lcoe_the_irr_is_the_discount_rate(name):
    project = preset(name)
    result = returns(project, lcoe(project).lcoe)
    assert result.real_irr == pytest.approx(project.real_discount_rate, abs=1e-9)


def test_price_growth_and_certificates_by_hand():
    result = returns(simple(), 100, price_growth=-0.1, certificate_price=5, certificate_years=1)
    assert result.npv == pytest.approx(1000 + 900 + 50 - 1000)


def test_a_reinvestment_can_put_payback_off():
    # The balance runs -1000, -400, 200, -300, 300.
    project = simple(lifetime_years=4, reinvestments=[{"year": 3, "cost": 1100}])
    assert returns(project, 60).payback_years == pytest.approx(3.5)


def test_a_plant_that_never_earns_has_no_irr_and_no_payback():
    result = returns(simple(fixed_om=100), 5)
    assert (result.real_irr, result.payback_years, result.discounted_payback_years) == (None,) * 3


def test_of_several_irrs_none_is_picked():
    # -1000, 6000, -11000, 6000 is zero at 0, 100 and 200 %.
    project = simple(lifetime_years=3, reinvestments=[{"year": 2, "cost": 17000}])
    with pytest.warns(EconomicsWarning, match="no single IRR"):
        assert returns(project, 600).real_irr is None
