"""Sensitivity, Monte Carlo and fitted distributions."""

import math

import numpy as np
import pytest
from scipy import stats

from tests.pipeline.economics.cases import preset, simple
from valuefactor.economics import (
    EconomicsWarning,
    InputError,
    fit_distributions,
    lcoe,
    monte_carlo,
    sensitivity,
)

FAMILIES = [
    (
        {"distribution": "triangular", "low": 700, "mode": 800, "high": 1200},
        stats.triang(0.2, 700, 500),
    ),
    ({"distribution": "normal", "mean": 1000, "sd": 150}, stats.norm(1000, 150)),
    ({"distribution": "lognormal", "median": 900, "sigma": 0.5}, stats.lognorm(0.5, scale=900)),
    ({"distribution": "loglogistic", "median": 164000, "sigma": 0.1}, stats.fisk(10, scale=164000)),
    ({"distribution": "weibull", "shape": 12, "scale": 900}, stats.weibull_min(12, scale=900)),
    ({"distribution": "gamma", "shape": 3, "scale": 300}, stats.gamma(3, scale=300)),
    ({"distribution": "nakagami", "m": 2, "omega": 4e8}, stats.nakagami(2, scale=2e4)),
]
UNIFORM = ({"distribution": "uniform", "low": 500, "high": 900}, stats.uniform(500, 400))


def test_sensitivity_by_hand():
    table = sensitivity(simple(lifetime_years=10, annual_energy=2))
    ends = {row["input"]: (row["lcoe_at_low"], row["lcoe_at_high"]) for row in table.to_dicts()}
    assert list(ends) == ["annual_energy", "lifetime_years", "investment", "real_discount_rate"]
    assert ends["annual_energy"] == ends["lifetime_years"] == pytest.approx((62.5, 50 / 1.2))
    assert ends["investment"] == pytest.approx((40, 60))
    assert ends["real_discount_rate"][1] == pytest.approx(500 * 0.01 / (1 - 1.01**-10))


def test_each_sensitivity_row_equals_a_project_with_that_value():
    financing = {"debt_share": 0.9, "cost_of_debt": 0.04, "cost_of_equity": 0.09}
    park = preset("park-3", **financing, depreciation_years=10)
    for row in sensitivity(park).to_dicts():
        changed = park.with_changes(**{row["input"]: row["high_value"]})
        assert lcoe(changed).lcoe == pytest.approx(row["lcoe_at_high"])


@pytest.mark.parametrize(("entry", "reference"), [*FAMILIES, UNIFORM])
def test_draws_follow_their_distribution(entry, reference):
    drawn = monte_carlo(simple(uncertainty={"investment": entry}), draws=20_000)
    assert stats.kstest(drawn.inputs["investment"], reference.cdf).statistic < 0.015


@pytest.mark.parametrize(
    ("rate", "reduction", "median"),
    [
        (0, 0, 0.873),
        (0.02, 0, 1.077),
        (0.05, 0, 1.448),
        (0, 0.194, 0.746),
        (0.02, 0.194, 0.908),
        (0.05, 0.194, 1.203),
    ],
)
def test_medians_match_an_independent_simulation(rate, reduction, median):
    house = preset("house-typical", real_discount_rate=rate, tax_reduction=reduction)
    assert monte_carlo(house).statistics()["p50"] == pytest.approx(median, abs=0.01)


def test_the_lcoe_follows_price_most_then_yield_and_life():
    correlations = monte_carlo(preset("house-typical")).correlations()
    assert list(correlations)[:3] == ["investment", "annual_energy", "lifetime_years"]
    assert correlations["investment"] == pytest.approx(0.73, abs=0.01)


def test_a_draw_equals_a_project_with_those_values():
    house = preset("house-typical")
    run = monte_carlo(house, draws=40_000)
    for at in (0, 16_000, 39_999):
        alone = house.with_changes(**{key: values[at] for key, values in run.inputs.items()})
        assert run.lcoe[at] == pytest.approx(lcoe(alone).lcoe)


def test_no_reinvestment_after_the_plant_has_closed():
    life = {"distribution": "uniform", "low": 1.5, "high": 4.5}
    project = simple(
        lifetime_years=4,
        reinvestments=[{"year": 3, "cost": 600}],
        uncertainty={"lifetime_years": life},
    )
    assert np.unique(monte_carlo(project, draws=200).lcoe) == pytest.approx([100 / 3, 40, 50])


def test_the_seed_decides_the_draws_and_each_input_has_its_own():
    house = preset("house-typical")
    first, again, other = (monte_carlo(house, draws=500, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first.lcoe, again.lcoe)
    assert not np.array_equal(first.lcoe, other.lcoe)
    pinned = monte_carlo(house.with_changes(degradation=0.002), draws=500, seed=1)
    assert np.array_equal(pinned.inputs["investment"], first.inputs["investment"])


def test_a_few_impossible_draws_are_drawn_again():
    project = simple(
        uncertainty={"investment": {"distribution": "normal", "mean": 1000, "sd": 400}}
    )
    with pytest.warns(EconomicsWarning, match="uncertainty.investment: .* drawn again"):
        assert monte_carlo(project).inputs["investment"].min() >= 0


def test_a_distribution_in_percent_is_refused():
    rates = {"distribution": "uniform", "low": 2, "high": 6}
    with pytest.raises(InputError, match=r"(?s)uncertainty\.real_discount_rate: .*fraction"):
        monte_carlo(simple(uncertainty={"real_discount_rate": rates}))


@pytest.mark.parametrize(("entry", "reference"), FAMILIES)
def test_a_fit_recovers_the_family_and_its_parameters(entry, reference):
    best = fit_distributions(reference.rvs(8000, random_state=1), criterion="bic")[0]
    assert best.distribution == entry["distribution"]
    assert best.parameters == pytest.approx({key: entry[key] for key in best.parameters}, rel=0.05)
    accepted = simple(uncertainty={"investment": best.uncertainty}).uncertainty["investment"]
    assert dict(accepted).keys() == entry.keys()


def test_criteria_by_hand():
    [normal] = [fit for fit in fit_distributions([1, 2, 3, 4, 5]) if fit.distribution == "normal"]
    deviance = 5 * (math.log(2 * math.pi * 2) + 1)
    expected = (deviance + 4, deviance + 4 + 6, deviance + 2 * math.log(5))
    assert (normal.aic, normal.aicc, normal.bic) == pytest.approx(expected)


def test_the_triangular_likelihood_agrees_with_scipy_and_is_penalised_in_a_small_sample():
    values = [10, 11, 11.5, 12, 12.5, 14, 17]
    fits = fit_distributions(values, criterion="aicc")
    low, mode, high = fits[-1].parameters.values()
    reference = stats.triang((mode - low) / (high - low), low, high - low)
    assert fits[-1].log_likelihood == pytest.approx(reference.logpdf(values).sum())
    assert fit_distributions(values, criterion="aic")[-1].distribution != "triangular"


@pytest.mark.parametrize(("values", "message"), [([1, 2, 3], "at least 5"), ([2] * 9, "no spread")])
def test_too_little_to_fit(values, message):
    with pytest.raises(InputError, match=message):
        fit_distributions(values)


def test_negative_values_rule_out_the_positive_families():
    with pytest.warns(EconomicsWarning, match="rules out"):
        fits = fit_distributions([-1, 0, 1, 2, 4, 5])
    assert {fit.distribution for fit in fits} == {"normal", "triangular"}
