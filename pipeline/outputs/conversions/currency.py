"""The exports in another currency. Money is converted day by day, before anything is added up."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from valuefactor.pipeline.errors import ValueFactorError
from valuefactor.pipeline.inputs.sources.currency import day_rates
from valuefactor.pipeline.outputs.build import figure_tables
from valuefactor.pipeline.outputs.export import BuildRecord
from valuefactor.pipeline.store.datasets import RATES
from valuefactor.pipeline.store.store import Store
from valuefactor.pipeline.value import derived, queries
from valuefactor.pipeline.value.schema import Column, Export
from valuefactor.pipeline.value.zone_years import ZoneYear


def converted_tables(
    store: Store, units: Sequence[ZoneYear], record: BuildRecord, currency: str
) -> dict[Export, pl.DataFrame]:
    """Every export, with the currency in its columns' names and units."""
    results = list(map(derived.results_of, units))
    valued = [result.unit for result in results if result.monthly_sums is not None]
    if days := [queries.daily_sums([derived.series_of(unit)]) for unit in valued]:
        eur_sums = pl.concat(days)
        inputs = {"eur_sums": eur_sums, "day_rates": _rates(store, currency, eur_sums["day"])}
        converted = queries.run_queries(["converted_sums"], inputs)
        monthly = queries.run_queries(["monthly_sums"], {"daily_sums": converted})
        sums = monthly.partition_by("zone", "year", as_dict=True)
        results = [r._replace(monthly_sums=sums.get((r.unit.zone, r.unit.year))) for r in results]
    tables = {}
    for export, rows in figure_tables(results, record).items():
        columns = {column.name: _in_currency(column, currency) for column in export.columns}
        renamed = rows.select(pl.col(name).alias(column.name) for name, column in columns.items())
        tables[replace(export, columns=tuple(columns.values()))] = renamed
    return tables


def _in_currency(column: Column, currency: str) -> Column:
    if "EUR" not in column.unit:
        return column
    return replace(
        column,
        name=column.name.replace("_eur", f"_{currency.lower()}"),
        unit=column.unit.replace("EUR", currency),
        description=f"{column.description} Prices are converted at each day's rate.",
    )


def _rates(store: Store, currency: str, days: pl.Series) -> pl.DataFrame:
    rates = day_rates(store.read(RATES, currency), currency, days)
    lacking = rates.filter(pl.col("per_eur").is_null())["day"]
    if lacking.is_empty():
        return rates
    cause = (
        f"The store has no {currency} rate for {len(lacking):,} day(s) from {lacking[0]} to "
        f"{lacking[-1]}, so nothing was written."
    )
    remedy = (
        "The demo's synthetic figures are in EUR only."
        if store.catalog.synthetic
        else "Download eurofxref-hist.zip from the ECB's page of euro reference rates, and add it "
        f"with `valuefactor run eurofxref-hist.zip --store {store.root}`."
    )
    raise ValueFactorError(f"{cause}\n{remedy}")
