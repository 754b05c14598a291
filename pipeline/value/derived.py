"""The two steps that each zone-year goes through: simulate its PV, then sum its value.

Each step also checks the data it reads. It writes its notices last. So a folder with notices is
finished, and is never done again.
"""

import json
import math
import shutil
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

import polars as pl

from valuefactor.pipeline.pv.output import PV_OUTPUT
from valuefactor.pipeline.pv.sites import sites_of
from valuefactor.pipeline.store.arrays import read_arrays
from valuefactor.pipeline.store.datasets import CONFLICTS, GENERATION, PRICES, WEATHER
from valuefactor.pipeline.store.files import parquet_bytes, write_atomically
from valuefactor.pipeline.store.store import read_files
from valuefactor.pipeline.value.checks.inspection import Inputs, Inspection, inspect
from valuefactor.pipeline.value.zone_years import ZoneYear

_ROWS = "rows.parquet"
_NOTICES = "notices.json"
_INSPECTION = "inspection.json"
_BATCH_BYTES = 80_000_000  # about twenty zone-years of quarters
_SMALLEST_BYTES = 1_000_000  # a small file still makes lists of every quarter


def needs_simulating(unit: ZoneYear) -> bool:
    return unit.fleet is not None and not (unit.simulation_folder / _NOTICES).exists()


def needs_summing(unit: ZoneYear) -> bool:
    return not (unit.sums_folder / _NOTICES).exists()


def simulate(unit: ZoneYear) -> None:
    fleet = unit.fleet
    if fleet is None or not needs_simulating(unit):
        return
    if fleet.capacity is None:
        _finish(
            unit.simulation_folder, None, ["no simulated solar: installed capacity is unknown."]
        )
        return
    # pvlib takes over a second to import, which a build with nothing to simulate is spared.
    from valuefactor.pipeline.pv.fleet import simulate_fleet
    from valuefactor.pipeline.pv.weather import YearWeather
    from valuefactor.pipeline.value.checks.weather import weather_findings

    weather = YearWeather(read_files(WEATHER, fleet.weather), unit.year, fleet.settings)
    sites, prices = sites_of(unit.zone), read_files(PRICES, unit.prices)
    output, notices = simulate_fleet(
        unit.zone, sites, weather, fleet.capacity, fleet.settings, prices
    )
    if fleet.capacity.estimated and not output.is_empty():
        notices.append("PV capacity is not published yet, and is estimated from the last growth.")
    findings = [] if output.is_empty() else weather_findings(weather, sites, unit.year)
    _finish(unit.simulation_folder, output, notices, Inspection(findings))


def batches(units: Sequence[ZoneYear], thread_count: int = 1) -> list[list[ZoneYear]]:
    """The zone-years that need summing, in equal groups that are small enough to hold in memory."""
    waiting = list(filter(needs_summing, units))
    sizes_bytes = [_SMALLEST_BYTES + _input_bytes(unit) for unit in waiting]
    total_bytes = sum(sizes_bytes)
    group_count = math.ceil(total_bytes / _BATCH_BYTES / thread_count) * thread_count
    groups: dict[int, list[ZoneYear]] = defaultdict(list)
    for unit, bytes_before in zip(waiting, accumulate(sizes_bytes, initial=0), strict=False):
        groups[bytes_before * group_count // total_bytes].append(unit)
    return list(groups.values())


def _input_bytes(unit: ZoneYear) -> int:
    return sum(path.stat().st_size for path in unit.prices + unit.generation if path.exists())


def sum_up(batch: Sequence[ZoneYear]) -> None:
    """Sum and check some zone-years. The results do not depend on how they are grouped."""
    inputs = [read(unit) for unit in batch]
    for unit, rows, monthly in zip(batch, inputs, value(inputs), strict=True):
        inspection = inspect(replace(rows, monthly_sums=monthly))
        notices = []
        if not unit.prices:
            notices.append("there is generation but no day-ahead price, so no figure.")
        elif _has_output(rows) and monthly is None:
            notices.append("generation and prices cover different times, so there is no figure.")
        _finish(unit.sums_folder, monthly, notices, inspection)


def value(inputs: Sequence[Inputs]) -> list[pl.DataFrame | None]:
    """Each zone-year's monthly sums, or None if it has nothing to value."""
    from valuefactor.pipeline.value import queries

    days = [
        queries.day_tables(rows.prices, rows.generation, rows.pv_output)
        for rows in inputs
        if _has_output(rows)
    ]
    sums = dict(list(queries.monthly_sums_of_batch(days).group_by("zone", "year"))) if days else {}
    return [sums.get((rows.zone, rows.year)) for rows in inputs]


def read(unit: ZoneYear) -> Inputs:
    simulate(unit)
    return Inputs(
        unit.zone,
        unit.year,
        read_arrays(PRICES, unit.prices),
        read_arrays(GENERATION, unit.generation),
        read_files(CONFLICTS, unit.conflicts),
        simulated_output(unit),
        unit.fleet.capacity if unit.fleet else None,
    )


def _has_output(rows: Inputs) -> bool:
    return bool(rows.generation) or not rows.pv_output.is_empty()


def simulated_output(unit: ZoneYear) -> pl.DataFrame:
    output = _results([unit.simulation_folder])
    return pl.DataFrame(schema=PV_OUTPUT) if output is None else output


def monthly_sums(units: Sequence[ZoneYear]) -> pl.DataFrame | None:
    """Finished zone-years' sums, or None if they have nothing to value."""
    if unfinished := next(filter(needs_summing, units), None):
        raise RuntimeError(f"{unfinished.zone} {unfinished.year} has not been computed.")
    return _results([unit.sums_folder for unit in units])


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


def _results(folders: Sequence[Path]) -> pl.DataFrame | None:
    paths = [path for folder in folders if (path := folder / _ROWS).exists()]
    return pl.read_parquet(paths, glob=False, hive_partitioning=False) if paths else None


def _finish(
    folder: Path,
    rows: pl.DataFrame | None,
    notices: list[str],
    inspection: Inspection | None = None,
) -> None:
    if inspection:
        write_atomically(folder / _INSPECTION, inspection.to_json())
    if rows is not None:
        write_atomically(folder / _ROWS, parquet_bytes(rows))
    write_atomically(folder / _NOTICES, json.dumps(notices).encode())
