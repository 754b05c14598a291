"""The series behind a store's figures, made afresh from its tidy data. Nothing is written."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from valuefactor.pipeline import reference
from valuefactor.pipeline.errors import ValueFactorError
from valuefactor.pipeline.outputs import row_filter
from valuefactor.pipeline.outputs.last_build import last_build
from valuefactor.pipeline.store.store import Store
from valuefactor.pipeline.value.derived import series_of
from valuefactor.pipeline.value.schema import INTERVALS
from valuefactor.pipeline.value.series.intervals import interval_rows
from valuefactor.pipeline.value.zone_years import ZoneYear


@dataclass(frozen=True)
class Choice:
    """Which of a zone's intervals. What is left empty chooses all."""

    technologies: Sequence[str] = ()
    bases: Sequence[str] = ()
    first: str | None = None  # a year or a month
    last: str | None = None
    hourly: bool = False

    def of(self, rows: pl.DataFrame) -> pl.DataFrame:
        return row_filter.select(rows, (), self.technologies, self.bases, (), self.first, self.last)


def zone_years_by_zone(store: Store) -> dict[str, list[ZoneYear]]:
    """Those that can have intervals, with the settings of the present exports."""
    zones: dict[str, list[ZoneYear]] = {}
    for unit in last_build(store)[1]:
        if unit.prices and (unit.generation or (unit.fleet and unit.fleet.weather)):
            zones.setdefault(unit.zone, []).append(unit)
    return zones


def intervals(store: Store, zone: str, choice: Choice) -> pl.DataFrame:
    zone, zones = reference.require_zone(zone), zone_years_by_zone(store)
    if zone not in zones:
        raise ValueFactorError(
            f"The store at {store.root} has no prices with generation for {zone}.\n"
            f"Choose from {', '.join(zones) or 'no zone'}, or add data with `valuefactor run`."
        )
    nothing = choice.of(pl.DataFrame(schema=INTERVALS.schema))  # refuses a mistyped name at once
    return pl.concat([nothing, *by_year(zones[zone], choice, store.catalog.synthetic)])


def by_year(units: Sequence[ZoneYear], choice: Choice, synthetic: bool) -> Iterator[pl.DataFrame]:
    for unit in units:
        months = pl.DataFrame({"year": unit.year, "month": range(1, 13)})
        if row_filter.select(months, first=choice.first, last=choice.last).is_empty():
            continue
        series = series_of(unit)
        for output in series.outputs:
            labels = months.with_columns(
                technology=pl.lit(output.technology), basis=pl.lit(output.basis)
            )
            if not choice.of(labels).is_empty():
                yield choice.of(interval_rows(series, output, choice.hourly, synthetic))
