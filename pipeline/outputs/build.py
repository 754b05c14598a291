"""From the store's tidy data to its exports."""

import os
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date
from importlib.metadata import version

import polars as pl

from valuefactor.pipeline.clock import first_revisable_month
from valuefactor.pipeline.outputs.export import BuildRecord, rows_for, write_exports
from valuefactor.pipeline.progress import Progress, silent
from valuefactor.pipeline.settings import Settings
from valuefactor.pipeline.store.store import Store
from valuefactor.pipeline.value import derived
from valuefactor.pipeline.value.checks.flags import findings_table, flag
from valuefactor.pipeline.value.checks.inspection import Inspection
from valuefactor.pipeline.value.derived import Results
from valuefactor.pipeline.value.schema import (
    CANNIBALISATION,
    FIGURE_EXPORTS,
    FINDINGS,
    YEARLY,
    Export,
)
from valuefactor.pipeline.value.zone_years import ZoneYear, digest, plan

THREAD_COUNT = min(os.cpu_count() or 1, 8)  # each holds a batch of zone-years in memory


@dataclass(frozen=True)
class Built:
    changed: bool
    notices: list[str]


# `build`, or the flows' version of it.
BuildStep = Callable[[Store, Settings, Progress], Built]


def build(
    store: Store,
    settings: Settings,
    progress: Progress = silent,
    provisional_from: date | None = None,
) -> Built:
    """Bring the exports up to date, computing only what has changed. Needs the writer's lock."""
    stale = stale_zone_years(store, settings, progress)
    with ThreadPoolExecutor(THREAD_COUNT) as threads:
        list(threads.map(derived.simulate, stale))
        list(threads.map(derived.sum_up, derived.batches(stale, THREAD_COUNT)))
    return export(store, settings, progress, provisional_from)


def stale_zone_years(store: Store, settings: Settings, progress: Progress) -> list[ZoneYear]:
    units = plan(store, settings.pv)
    stale = [
        unit for unit in units if derived.needs_simulating(unit) or derived.needs_summing(unit)
    ]
    if stale:
        progress(f"Simulating PV and computing capture prices for {len(stale)} zone-year(s)")
    return stale


def export(
    store: Store,
    settings: Settings,
    progress: Progress = silent,
    provisional_from: date | None = None,
) -> Built:
    """Write the exports from the finished zone-years, unless they already hold just those."""
    units = plan(store, settings.pv)
    provisional_from = provisional_from or first_revisable_month()
    fingerprint = digest(
        [unit.sums_file.name for unit in units], settings.min_coverage, provisional_from
    )
    previous = BuildRecord.of(store)
    if previous and previous.fingerprint == fingerprint:
        return Built(False, previous.notices)
    progress("Writing the exports")
    results = list(map(derived.results_of, units))
    record = BuildRecord(
        fingerprint,
        version("valuefactor"),
        store.catalog.synthetic,
        provisional_from.isoformat(),
        settings.model_dump(mode="json", include={"pv", "min_coverage"}),
        _grouped_notices(results),
    )
    write_exports(store, figure_tables(results, record), record)
    derived.remove_all_but(store, units)
    return Built(True, record.notices)


def figure_tables(results: Sequence[Results], record: BuildRecord) -> dict[Export, pl.DataFrame]:
    from valuefactor.pipeline.value import queries

    capacity = [
        (unit.zone, unit.year, unit.fleet.capacity.mean_mw, unit.fleet.capacity.estimated)
        for unit, *_ in results
        if unit.fleet and unit.fleet.capacity
    ]
    sums = [result.monthly_sums for result in results if result.monthly_sums is not None]
    monthly_sums = pl.concat(sums) if sums else queries.monthly_sums([])
    with ThreadPoolExecutor(1) as thread:  # the queries run while Python compares the years
        computed = thread.submit(
            queries.value_factors,
            monthly_sums,
            pl.DataFrame(capacity, schema=queries.FLEET_SIZES, orient="row"),
            date.fromisoformat(record.provisional_from),
            record.settings["min_coverage"],
        )
        inspections: dict[str, list[Inspection]] = defaultdict(list)
        for result in results:
            inspections[result.unit.zone] += result.inspections
        findings = findings_table(inspections)
    figures, findings = flag(computed.result().with_columns(synthetic=record.synthetic), findings)
    tables = {export: rows_for(export, figures) for export in FIGURE_EXPORTS}
    fits = queries.cannibalisation(tables[YEARLY]).with_columns(synthetic=record.synthetic)
    findings = findings.with_columns(synthetic=pl.lit(record.synthetic))
    return {**tables, CANNIBALISATION: fits, FINDINGS: findings}


def _grouped_notices(results: Sequence[Results]) -> list[str]:
    years: dict[tuple[str, str], list[int]] = defaultdict(list)
    for unit, _, notices, _ in results:
        for notice in notices:
            years[unit.zone, notice].append(unit.year)
    return [f"{zone} {_year_ranges(years[zone, notice])}: {notice}" for zone, notice in years]


def _year_ranges(years: Sequence[int]) -> str:
    firsts = [year for year in years if year - 1 not in years]
    lasts = [year for year in years if year + 1 not in years]
    ranges = zip(firsts, lasts, strict=True)
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in ranges)
