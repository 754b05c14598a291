"""What the cost models read from a store."""

from pathlib import Path

import polars as pl

from valuefactor.pipeline.clock import QUARTER_MIN
from valuefactor.pipeline.economics.validation import warn
from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.outputs import export
from valuefactor.pipeline.settings import load_settings
from valuefactor.pipeline.store.catalog import Catalog
from valuefactor.pipeline.value import stored_prices

_FIGURES = (
    "status",
    "coverage",
    "provisional",
    "synthetic",
    "generation_mwh",
    "capture_price_eur_mwh",
)


def solar_capture_prices(
    store: str | Path | None,
    zone: str,
    by: str,
    basis: str | None,
    first_year: int | None = None,
    last_year: int | None = None,
) -> pl.DataFrame:
    """A zone's exported solar rows, by `year` or `month`, all on one basis."""
    solar = export.load(_root(store), f"{by}ly").filter(technology="solar")
    rows = solar.filter(zone=zone)
    if rows.is_empty():
        held = ", ".join(solar["zone"].unique().sort()) or "no zone"
        raise InputError(f"zone: the store has no solar figures for {zone}.", f"It has {held}.")
    rows = rows.filter(basis=_basis(rows, basis))
    period = ["year", "month"] if by == "month" else ["year"]
    wanted = rows.filter(pl.col("year").is_between(first_year or 0, last_year or 9999)).sort(period)
    held = f"{rows['basis'][0]} solar figures for {zone}"
    if wanted.is_empty():
        years = rows["year"].sort()
        raise InputError(
            f"The store has no {held} in the years asked for.", f"It has {years[0]} to {years[-1]}."
        )
    asked = range(first_year or wanted["year"][0], (last_year or wanted["year"][-1]) + 1)
    if absent := sorted(set(asked) - set(wanted["year"])):
        warn(f"The store has no {held} in {', '.join(map(str, absent))}.")
    return wanted.select("zone", "basis", *period, *_FIGURES)


def spot_prices(store: str | Path | None, zone: str) -> tuple[pl.DataFrame, bool]:
    """A zone's price for each quarter of an hour, and whether the prices are made up."""
    root = _root(store)
    prices = stored_prices.spot_prices(root, zone).with_columns(duration_min=QUARTER_MIN)
    return prices, Catalog.load(root).synthetic


def _root(store: str | Path | None) -> Path:
    return load_settings({"store": store}).store


def _basis(rows: pl.DataFrame, wanted: str | None) -> str:
    held = rows["basis"].unique().sort().to_list()
    zone = rows["zone"][0]
    if wanted is None and "simulated" not in held:
        warn(f"{zone} has no simulated solar, so metered is used, which lacks self-consumption.")
        wanted = "metered"
    basis = wanted or "simulated"
    if basis not in held:
        raise InputError(f"basis: {zone} has no {basis} solar.", f"It has {', '.join(held)}.")
    return basis
