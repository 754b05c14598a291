"""Mean price and output by month and hour of the day."""

import polars as pl

from valuefactor.pipeline import metrics, steps
from valuefactor.pipeline.plan import ZoneYear
from valuefactor.pipeline.store.datasets import GENERATION, PRICES
from valuefactor.pipeline.store.files import parquet_bytes, write_atomically
from valuefactor.pipeline.store.store import read_files


def hour_means(unit: ZoneYear) -> pl.DataFrame | None:
    """The rows of sql/hour_means.sql, kept beside the zone-year's sums until an input changes."""
    monthly = steps.sums([unit], "monthly")
    if monthly is None:
        return None
    path = unit.sums_folder / "hours.parquet"
    if not path.exists():
        inputs = metrics.day_tables(
            read_files(PRICES, unit.prices),
            read_files(GENERATION, unit.generation),
            steps.simulated_output(unit),
        )
        queries = ["day_prices", "output", "hour_means"]
        means = metrics.run_queries(queries, {**inputs, "monthly_sums": monthly})
        write_atomically(path, parquet_bytes(means))
    return pl.read_parquet(path.read_bytes())
