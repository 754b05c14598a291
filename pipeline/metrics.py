"""Runs the queries in sql/. All market-value arithmetic is there, none here."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from functools import cache
from importlib.resources import files

import duckdb
import polars as pl

from valuefactor.pipeline import reference
from valuefactor.pipeline.pv.output import PV_OUTPUT

FLEET_SIZES = pl.Schema(
    {
        "zone": pl.String(),
        "year": pl.Int32(),
        "capacity_mw": pl.Float64(),
        "capacity_estimated": pl.Boolean(),
    }
)
# Queries that are read once, or that are too large to be worth keeping.
_VIEWS = {"output", "interval_prices"}


@cache
def query(name: str) -> str:
    return (files("valuefactor.sql") / f"{name}.sql").read_text(encoding="utf-8")


@contextmanager
def database(inputs: Mapping[str, pl.DataFrame]) -> Iterator[duckdb.DuckDBPyConnection]:
    """A database that holds `inputs` and the reference tables `sources` and `kinds`."""
    # With one thread, sums are added in one order, so equal inputs give equal bits.
    with duckdb.connect(config={"threads": 1, "autoinstall_known_extensions": False}) as connection:
        tables = {
            "sources": reference.ranked_sources(),
            "kinds": reference.table("kinds"),
            **inputs,
        }
        for name, frame in tables.items():
            connection.register(name, frame.to_arrow())
        yield connection


def run_queries(names: Sequence[str], inputs: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    """Run the queries in order, each under its file's name, and return the last one's rows."""
    *steps, last = names
    with database(inputs) as connection:
        for name in steps:
            connection.execute(
                f"CREATE {'VIEW' if name in _VIEWS else 'TABLE'} {name} AS {query(name)}"
            )
        return pl.DataFrame(connection.sql(query(last)).to_arrow_table())


def daily_sums(
    prices: pl.DataFrame, generation: pl.DataFrame, pv_output: pl.DataFrame | None = None
) -> pl.DataFrame:
    """Energy, revenue and covered time per market day, from tidy rows of any sources."""
    if pv_output is None:
        pv_output = pl.DataFrame(schema=PV_OUTPUT)
    steps = ["market_quarters", "quarter_prices", "behind_meter", "output", "interval_prices"]
    inputs = {"prices": prices, "generation": generation, "pv_output": pv_output}
    return run_queries([*steps, "kind_days", "technology_days", "daily_sums"], inputs)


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
