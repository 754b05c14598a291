"""Small projects and stores whose results can be worked out by hand."""

import polars as pl

from valuefactor.economics import Project, load_projects
from valuefactor.pipeline.value.schema import EXPORTS

# 1000 EUR buys 10 MWh a year for 2 years: 50 EUR/MWh without interest.
SIMPLE = {
    "currency": "EUR",
    "energy_unit": "MWh",
    "annual_energy": 10,
    "lifetime_years": 2,
    "investment": 1000,
    "real_discount_rate": 0,
}


def simple(**changes):
    return Project(**SIMPLE | changes)


def preset(name, **changes):
    [project] = load_projects(presets=[name])
    return project.with_changes(**changes)


def store_with_solar(root, yearly=(), monthly=()):
    """Exports with the given rows, which are complete simulated solar in SE4 unless they differ."""
    usual = {
        "zone": "SE4",
        "technology": "solar",
        "basis": "simulated",
        "status": "complete",
        "coverage": 1.0,
        "provisional": False,
        "synthetic": False,
        "generation_mwh": 100.0,
    }
    (root / "exports").mkdir(parents=True)
    for name, rows in {"yearly": yearly, "monthly": monthly}.items():
        frame = pl.DataFrame([usual | row for row in rows], schema=EXPORTS[name].schema)
        frame.write_parquet(root / "exports" / EXPORTS[name].file_name)
    return root
