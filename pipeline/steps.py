"""The two steps that each zone-year goes through: simulate its PV, then sum its value.

Each step also checks the data it reads. It writes its notices last. So a folder with notices is
finished, and is never done again.
"""

import json
import shutil
from collections.abc import Mapping
from pathlib import Path

import polars as pl

from valuefactor.pipeline.checks.inspection import Inputs, Inspection, inspect
from valuefactor.pipeline.plan import ZoneYear
from valuefactor.pipeline.pv.output import PV_OUTPUT
from valuefactor.pipeline.pv.sites import sites_of
from valuefactor.pipeline.store.datasets import CONFLICTS, GENERATION, PRICES, WEATHER
from valuefactor.pipeline.store.files import parquet_bytes, write_atomically
from valuefactor.pipeline.store.store import read_files

_NOTICES = "notices.json"
_INSPECTION = "inspection.json"


def needs_simulating(unit: ZoneYear) -> bool:
    return unit.fleet is not None and not (unit.simulation_folder / _NOTICES).exists()


def needs_summing(unit: ZoneYear) -> bool:
    return not (unit.sums_folder / _NOTICES).exists()


def simulate(unit: ZoneYear) -> None:
    fleet = unit.fleet
    if fleet is None or not needs_simulating(unit):
        return
    if fleet.capacity is None:
        _finish(unit.simulation_folder, {}, ["no simulated solar: installed capacity is unknown."])
        return
    # pvlib takes over a second to import, which a build with nothing to simulate is spared.
    from valuefactor.pipeline.checks.weather import weather_findings
    from valuefactor.pipeline.pv.fleet import simulate_fleet
    from valuefactor.pipeline.pv.weather import YearWeather

    weather = YearWeather(read_files(WEATHER, fleet.weather), unit.year, fleet.settings)
    sites, prices = sites_of(unit.zone), read_files(PRICES, unit.prices)
    output, notices = simulate_fleet(
        unit.zone, sites, weather, fleet.capacity, fleet.settings, prices
    )
    if fleet.capacity.estimated and not output.is_empty():
        notices.append("PV capacity is not published yet, and is estimated from the last growth.")
    if not output.is_empty():
        findings = weather_findings(weather, sites, unit.year)
        write_atomically(unit.simulation_folder / _INSPECTION, Inspection(findings).to_json())
    _finish(unit.simulation_folder, {"output": output}, notices)


def sum_up(unit: ZoneYear) -> None:
    if not needs_summing(unit):
        return
    from valuefactor.pipeline import metrics

    simulate(unit)
    pv_output = simulated_output(unit)
    prices, generation = read_files(PRICES, unit.prices), read_files(GENERATION, unit.generation)
    tables, notices = {}, []
    if not unit.prices:
        notices.append("there is generation but no day-ahead price, so no figure.")
    elif unit.generation or not pv_output.is_empty():
        daily = metrics.daily_sums(prices, generation, pv_output)
        tables = {"daily": daily, "monthly": metrics.monthly_sums(daily)}
        if daily.is_empty():
            notices.append("generation and prices cover different times, so there is no figure.")
    inputs = Inputs(
        unit.zone,
        unit.year,
        prices,
        generation,
        read_files(CONFLICTS, unit.conflicts),
        pv_output,
        unit.fleet.capacity if unit.fleet else None,
        tables.get("monthly"),
    )
    write_atomically(unit.sums_folder / _INSPECTION, inspect(inputs).to_json())
    _finish(unit.sums_folder, tables, notices)


def simulated_output(unit: ZoneYear) -> pl.DataFrame:
    output = _result(unit.simulation_folder, "output")
    return pl.DataFrame(schema=PV_OUTPUT) if output is None else output


def sums(unit: ZoneYear, name: str) -> pl.DataFrame | None:
    """A finished zone-year's `daily` or `monthly` sums, or None if it has nothing to value."""
    if needs_summing(unit):
        raise RuntimeError(f"{unit.zone} {unit.year} has not been computed.")
    return _result(unit.sums_folder, name)


def notices_of(unit: ZoneYear) -> list[str]:
    paths = [folder / _NOTICES for folder in (unit.simulation_folder, unit.sums_folder)]
    return [notice for path in paths if path.exists() for notice in json.loads(path.read_bytes())]


def inspections_of(unit: ZoneYear) -> list[Inspection]:
    paths = [folder / _INSPECTION for folder in (unit.simulation_folder, unit.sums_folder)]
    return [Inspection.from_json(path.read_bytes()) for path in paths if path.exists()]


def discard(folder: Path) -> None:
    """Remove a step's results. The notices go first, lest a kill leave it looking finished."""
    if folder.is_dir():
        (folder / _NOTICES).unlink(missing_ok=True)
        shutil.rmtree(folder)


def _result(folder: Path, name: str) -> pl.DataFrame | None:
    path = folder / f"{name}.parquet"
    return pl.read_parquet(path.read_bytes()) if path.exists() else None


def _finish(folder: Path, tables: Mapping[str, pl.DataFrame], notices: list[str]) -> None:
    for name, rows in tables.items():
        write_atomically(folder / f"{name}.parquet", parquet_bytes(rows))
    write_atomically(folder / _NOTICES, json.dumps(notices).encode())
