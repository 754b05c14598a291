"""Runs the queries in sql/. All market-value arithmetic is there, none here."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import cache
from importlib.resources import files

import duckdb
import polars as pl
import pyarrow as pa

from valuefactor.pipeline import reference
from valuefactor.pipeline.store.datasets import GENERATION, PRICES
from valuefactor.pipeline.value.day_lists import Rows, by_day

FLEET_SIZES = pl.Schema(
    {
        "zone": pl.String(),
        "year": pl.Int32(),
        "capacity_mw": pl.Float64(),
        "capacity_estimated": pl.Boolean(),
    }
)
_DAILY_QUERIES = ("day_prices", "output", "kind_days", "technology_days", "daily_sums")
_VIEWS = {"output", "daily_sums"}  # too large to be worth keeping

Tables = Mapping[str, pl.DataFrame | pa.Table]


@cache
def query(name: str) -> str:
    return (files("valuefactor.sql") / f"{name}.sql").read_text(encoding="utf-8")


@cache
def _database() -> duckdb.DuckDBPyConnection:
    """One per process, since opening it takes longer than most queries.

    Each query runs on its caller's thread and joins in the order written. Sums are then always
    added in one order, so equal inputs give equal bits.
    """
    return duckdb.connect(
        config={
            "threads": 1,
            "disabled_optimizers": "join_order,build_side_probe_side",
            "autoinstall_known_extensions": False,
        }
    )


def run_queries(names: Sequence[str], inputs: Tables) -> pl.DataFrame:
    """Run the queries in order, each under its file's name, and return the last one's rows.

    They can read `inputs`, and the reference tables `sources` and `kinds`.
    """
    *steps, last = names
    tables = {"sources": reference.ranked_sources(), "kinds": reference.table("kinds"), **inputs}
    with _database().cursor() as connection:
        for name, table in tables.items():
            if isinstance(table, pl.DataFrame):
                table = table.rechunk().to_arrow()  # each chunk would cost a call into Python
            connection.register(name, table)
        for name in steps:
            form = "VIEW" if name in _VIEWS else "TABLE"
            connection.execute(f"CREATE TEMP {form} {name} AS {query(name)}")
        return pl.DataFrame(connection.sql(query(last)).to_arrow_table())


def day_tables(
    prices: Rows, generation: Rows, pv_output: Rows | None = None
) -> dict[str, pa.Table]:
    """Tidy rows of any sources as the queries' inputs: see `day_lists.by_day`."""
    fleet = ["simulated_mwh", "growing_fleet_mwh"]
    if pv_output is None:
        pv_output = {}
    return {
        "prices": by_day(prices, PRICES.series_key, [PRICES.value], additive=False),
        "generation": by_day(generation, GENERATION.series_key, [GENERATION.value], additive=True),
        "pv_output": by_day(pv_output, ["zone", "weather_source"], fleet, additive=True),
    }


def quarter_prices(prices: pl.DataFrame) -> pl.DataFrame:
    """`zone`, `start_utc` and `price_eur_mwh` for each priced quarter, as the exports use them."""
    quarters = run_queries(["day_prices", "quarter_prices"], day_tables(prices, GENERATION.empty()))
    return quarters.with_columns(pl.col("start_utc").dt.replace_time_zone("UTC"))


def daily_sums(prices: Rows, generation: Rows, pv_output: Rows | None = None) -> pl.DataFrame:
    """Energy, revenue and covered time per source and market day."""
    return run_queries(_DAILY_QUERIES, day_tables(prices, generation, pv_output))


def monthly_sums_of_batch(batch: Sequence[Mapping[str, pa.Table]]) -> pl.DataFrame:
    """From the `day_tables` of several zone-years, so that planning the queries is paid once."""
    inputs = {name: pa.concat_tables(tables[name] for tables in batch) for name in batch[0]}
    return run_queries([*_DAILY_QUERIES, "monthly_sums"], inputs)


def monthly_sums(daily: pl.DataFrame) -> pl.DataFrame:
    return run_queries(["monthly_sums"], {"daily_sums": daily})


def value_factors(
    monthly: pl.DataFrame,
    pv_capacity: pl.DataFrame | None = None,
    provisional_from: date = date.max,
    min_coverage: float = 0,
) -> pl.DataFrame:
    """Every figure, for years (`month` null) and months, technologies (`kind` null) and kinds."""
    options = {"provisional_from": [provisional_from], "min_coverage": [float(min_coverage)]}
    inputs = {
        "monthly_sums": monthly,
        "pv_capacity": pl.DataFrame(schema=FLEET_SIZES) if pv_capacity is None else pv_capacity,
        "options": pl.DataFrame(options),
    }
    return run_queries(["period_sums", "zone_periods", "value_factors"], inputs)


def cannibalisation(yearly: pl.DataFrame) -> pl.DataFrame:
    return run_queries(["cannibalisation"], {"yearly": yearly})
