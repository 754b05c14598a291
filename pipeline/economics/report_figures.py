"""The figures of the cost section. It loads the cost models, so import it only for projects."""

from typing import Any

import numpy as np

from valuefactor.pipeline.economics.monte_carlo import monte_carlo
from valuefactor.pipeline.economics.plant import lcoe, lcoe_eur_mwh
from valuefactor.pipeline.economics.project import Project
from valuefactor.pipeline.economics.sensitivity import sensitivity
from valuefactor.pipeline.errors import InputError

_BIN_COUNT = 50


def describe(project: Project) -> dict[str, Any]:
    remark = f"Drawn for {project.zone} only." if project.zone else ""
    try:
        cost_eur_mwh = lcoe_eur_mwh(project)
    except InputError as error:
        cost_eur_mwh, remark = None, f"Not drawn. {error}"
    return {
        "name": project.name,
        "zone": project.zone,
        "unit": project.unit,
        "price_year": project.price_year,
        "source": project.source,
        "remark": remark,
        "lcoe": lcoe(project).lcoe,
        "lcoe_eur_mwh": cost_eur_mwh,
        "sensitivity": sensitivity(project).drop("project", "unit").to_dicts(),
        "draws": _histogram(project) if project.uncertainty else None,
    }


def _histogram(project: Project) -> dict[str, Any]:
    simulation = monte_carlo(project)
    draws, statistics = simulation.lcoe, simulation.statistics()
    # The right tail is long enough to squeeze the rest into a few bins.
    counts, edges = np.histogram(draws, _BIN_COUNT, (draws.min(), np.percentile(draws, 99)))
    return {
        "count": len(draws),
        "centres": ((edges[:-1] + edges[1:]) / 2).tolist(),
        "percent": (100 * counts / len(draws)).tolist(),
        "percentiles": {name.upper(): statistics[name] for name in ("p10", "p50", "p90")},
    }
