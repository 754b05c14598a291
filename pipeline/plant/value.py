"""What a plant's output earns. The store is only read."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from valuefactor.pipeline.clock import market_time
from valuefactor.pipeline.errors import ValueFactorError
from valuefactor.pipeline.store.datasets import GENERATION
from valuefactor.pipeline.value import queries
from valuefactor.pipeline.value.series.zone_series import resolve_rows


@dataclass(frozen=True)
class Plant:
    name: str
    origin: str  # where the output comes from, for the user to check
    output: pl.DataFrame  # `start_utc`, `duration_min` and `generation_mwh`
    size_kwp: float | None = None
    synthetic: bool = False


@dataclass(frozen=True)
class Contract:
    price_eur_mwh: float | None = None
    baseload_mw: float | None = None  # None for each year's mean output

    def __post_init__(self) -> None:
        if self.price_eur_mwh is not None and not math.isfinite(self.price_eur_mwh):
            raise ValueFactorError("The contract's price must be a number, in EUR/MWh.")
        if self.baseload_mw is not None and self.price_eur_mwh is None:
            raise ValueFactorError("A baseload volume needs a contract price too.")
        require_positive(self.baseload_mw, "The baseload volume")


def require_positive(value: float | None, what: str) -> None:
    if value is not None and not 0 < value < math.inf:
        raise ValueFactorError(f"{what} cannot be {value:g}. It must be above 0.")


def figures(
    plants: Sequence[Plant],
    prices: pl.DataFrame,
    contract: Contract,
    monthly: bool,
    notices: list[str],
) -> pl.DataFrame:
    """One row per plant and period, at one zone's tidy `prices`: see sql/plant_figures.sql."""
    tables = [_figures_of(plant, prices, contract) for plant in plants]
    is_year = pl.col("month").is_null()
    notices += _unpriced(plants[0], tables[0].filter(is_year))  # compared plants span the same time
    rows = pl.concat(tables)
    return rows.filter(~is_year) if monthly else rows.filter(is_year).drop("month")


def in_years(rows: pl.DataFrame, years: Sequence[int]) -> pl.DataFrame:
    """All rows if `years` is empty."""
    known = rows["year"].unique().sort()
    if lacking := [year for year in years if year not in known]:
        raise ValueFactorError(
            f"The plant has no figure for {lacking[0]}. Choose from {', '.join(map(str, known))}."
        )
    return rows.filter(pl.col("year").is_in(years)) if years else rows


def mean_of_years(yearly: pl.DataFrame) -> pl.DataFrame:
    means = queries.run_queries(["plant_mean_of_years"], {"plant_years": yearly})
    return yearly.select(pl.col("plant").unique(maintain_order=True)).join(
        means, on="plant", maintain_order="left"
    )


def _figures_of(plant: Plant, prices: pl.DataFrame, contract: Contract) -> pl.DataFrame:
    require_positive(plant.size_kwp, "The plant's size")
    zone = prices["zone"][0]
    generation = plant.output.with_columns(
        source=pl.lit("plain"), zone=pl.lit(zone), kind=pl.lit("other")
    )
    generation = generation.select(GENERATION.schema.names()).cast(GENERATION.schema)
    monthly = queries.monthly_sums(resolve_rows(prices, generation))
    if monthly.is_empty():
        raise ValueFactorError(
            f"The plant's output ({_span(plant.output)}) has no time in common with the store's "
            f"prices for {zone} ({_span(prices)}).\n"
            "Add prices with `valuefactor run` or `valuefactor refresh`."
        )
    terms = {
        "size_kwp": plant.size_kwp,
        "contract_price_eur_mwh": contract.price_eur_mwh,
        "agreed_baseload_mw": contract.baseload_mw,
    }
    inputs = {
        "monthly_sums": monthly,
        "figures": queries.value_factors(monthly),
        "terms": pl.DataFrame([terms], schema=dict.fromkeys(terms, pl.Float64)),
    }
    return queries.run_queries(["period_sums", "plant_figures"], inputs).select(
        pl.lit(plant.name).alias("plant"),
        pl.all(),
        synthetic=pl.lit(plant.synthetic or "synthetic" in prices["source"]),
    )


def _unpriced(plant: Plant, yearly: pl.DataFrame) -> list[str]:
    total_mwh = float(plant.output["generation_mwh"].sum())
    valued_mwh = float(yearly["generation_mwh"].sum())
    if math.isclose(valued_mwh, total_mwh, rel_tol=1e-3):
        return []
    return [
        f"The store has prices for {valued_mwh:,.6g} of the plant's {total_mwh:,.6g} MWh "
        f"({_span(plant.output)}). The rest is in no figure."
    ]


def _span(rows: pl.DataFrame) -> str:
    days = rows.select(market_time().dt.date()).to_series()
    return f"{days.min()!s} to {days.max()!s}"
