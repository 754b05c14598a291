"""Mean price and output by month and hour of the day."""

import polars as pl

from valuefactor.pipeline import metrics, steps
from valuefactor.pipeline.plan import ZoneYear
from valuefactor.pipeline.store.files import parquet_bytes, write_atomically


def hour_means(unit: ZoneYear) -> pl.DataFrame | None:
    """The rows of sql/hour_means.sql, kept beside the zone-year's sums until an input changes."""
    monthly = steps.monthly_sums([unit])
    if monthly is None:
        return None
    path = unit.sums_folder / "hours.parquet"
    if not path.exists():
        rows = steps.read(unit)
        inputs = metrics.day_tables(rows.prices, rows.generation, rows.pv_output)
        queries = ["day_prices", "output", "hour_means"]
        means = metrics.run_queries(queries, {**inputs, "monthly_sums": monthly})
        write_atomically(path, parquet_bytes(means))
    return pl.read_parquet(path.read_bytes())
