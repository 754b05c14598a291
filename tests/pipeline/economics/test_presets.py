"""The presets against the figures printed in their sources."""

from statistics import fmean

import pytest

from tests.pipeline.economics.cases import preset
from valuefactor.economics import lcoe, load_projects, load_storage, storage_lcoe


def test_parks():
    costs = [lcoe(park).lcoe for park in load_projects(presets=["parks"])]
    assert costs == pytest.approx([49.39, 27.37, 39.95, 47.65, 32.93, 47.43], abs=0.03)


@pytest.mark.parametrize(("rate", "published"), [(0.05, 57.85), (0.07, 68.99)])
def test_mean_of_the_parks_at_one_real_rate(rate, published):
    parks = [
        park.with_changes(real_discount_rate=rate) for park in load_projects(presets=["parks"])
    ]
    assert fmean(lcoe(park).lcoe for park in parks) == pytest.approx(published, abs=0.02)


@pytest.mark.parametrize(
    ("case", "without", "with_reduction"),
    [("low", 0.37, 0.32), ("typical", 1.08, 0.91), ("high", 2.85, 2.37)],
)
def test_houses(case, without, with_reduction):
    costs = [lcoe(preset(f"house-{case}", tax_reduction=share)).lcoe for share in (0, 0.194)]
    assert costs == pytest.approx([without, with_reduction], abs=0.005)


@pytest.mark.parametrize(
    ("changes", "published"),
    [
        ({}, 1.22),
        ({"real_discount_rate": 0.02}, 1.04),
        ({"grant": 757_000}, 0.96),
        ({"grant": 757_000, "variable_om": -0.07}, 0.89),
    ],
)
def test_pitea(changes, published):
    assert lcoe(preset("pitea", **changes)).lcoe == pytest.approx(published, abs=0.01)


@pytest.mark.parametrize(
    ("name", "published", "tolerance"),
    [("redox-flow", 0.338, 0.001), ("lithium-ion", 1.678, 0.003), ("lead-acid", 3.072, 0.01)],
)
def test_storage_examples(name, published, tolerance):
    assert storage_lcoe(load_storage(preset=name)).lcoe == pytest.approx(published, abs=tolerance)


def test_every_project_says_where_and_when_its_prices_are_from():
    projects = load_projects(presets=["parks", "houses", "pitea"])
    assert len(projects) == 10
    assert all(project.source and project.price_year for project in projects)
