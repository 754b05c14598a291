"""Mean price and output by month and hour of the day."""

import polars as pl

from valuefactor.pipeline.store.files import parquet_bytes, write_atomically
from valuefactor.pipeline.value import derived, queries
from valuefactor.pipeline.value.zone_years import ZoneYear


def hour_means(unit: ZoneYear) -> pl.DataFrame | None:
    """The rows of sql/hour_means.sql, kept beside the zone-year's sums until an input changes."""
    monthly = derived.monthly_sums([unit])
    if monthly is None:
        return None
    path = unit.sums_folder / "hours.parquet"
    if not path.exists():
        rows = derived.read(unit)
        inputs = queries.day_tables(rows.prices, rows.generation, rows.pv_output)
        names = ["day_prices", "output", "hour_means"]
        means = queries.run_queries(names, {**inputs, "monthly_sums": monthly})
        write_atomically(path, parquet_bytes(means))
    return pl.read_parquet(path.read_bytes())
