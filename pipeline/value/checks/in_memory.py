"""The checks on tidy tables that never reach a store."""

from typing import Any

import polars as pl

from valuefactor.pipeline.clock import market_time
from valuefactor.pipeline.pv.capacity import capacity_in, year_end_mw
from valuefactor.pipeline.store.arrays import arrays_of
from valuefactor.pipeline.store.datasets import GENERATION, PRICES
from valuefactor.pipeline.value.checks.flags import findings_table, flag
from valuefactor.pipeline.value.checks.inspection import Inputs, Inspection, inspect


def with_flags(
    figures: pl.DataFrame, prices: pl.DataFrame, generation: pl.DataFrame, notices: list[str]
) -> pl.DataFrame:
    """Add `flags` to the rows of `queries.value_factors`, and a notice for each finding."""
    price_years, generation_years = _by_zone_year(prices), _by_zone_year(generation)
    inspections: dict[str, list[Inspection]] = {}
    for zone, year in sorted({*price_years, *generation_years}):
        inputs = Inputs(
            zone,
            year,
            arrays_of(price_years.get((zone, year), prices.clear()), PRICES.series_key),
            arrays_of(
                generation_years.get((zone, year), generation.clear()), GENERATION.series_key
            ),
            capacity=capacity_in(year, year_end_mw(zone)),
        )
        inspections.setdefault(zone, []).append(inspect(inputs))
    figures, findings = flag(figures, findings_table(inspections))
    notices += [
        "{zone} {series}, {first_day} to {last_day}: {message}".format(**row)
        for row in findings.filter("affects_figures").iter_rows(named=True)
    ]
    return figures


def _by_zone_year(rows: pl.DataFrame) -> dict[tuple[Any, ...], pl.DataFrame]:
    dated = rows.with_columns(year=market_time().dt.year())
    return dated.partition_by("zone", "year", as_dict=True)
