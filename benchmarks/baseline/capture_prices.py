"""Capture prices as a careful pandas user would compute them."""

from pathlib import Path

import pandas as pd

KEY = ["zone", "kind", "year"]


def capture_prices(tidy: Path) -> dict[str, pd.DataFrame]:
    """Monthly and yearly figures per zone and kind, for one source with one resolution."""
    prices = _read(tidy / "prices", ["zone"], "price_eur_mwh")
    generation = _read(tidy / "generation", ["zone", "kind"], "generation_mwh")
    # The calendar is worked out on the smaller table.
    local = prices["start_utc"].dt.tz_convert("Europe/Brussels")
    prices = prices.assign(year=local.dt.year, month=local.dt.month)
    both = generation.merge(prices, on=["zone", "start_utc"])
    both["revenue_eur"] = both["generation_mwh"] * both["price_eur_mwh"]
    months = both.groupby([*KEY, "month"], observed=True).agg(
        generation_mwh=("generation_mwh", "sum"),
        revenue_eur=("revenue_eur", "sum"),
        price_sum=("price_eur_mwh", "sum"),
        count=("price_eur_mwh", "size"),
    )
    years = months.groupby(KEY, observed=True).sum()
    return {"monthly": _figures(months), "yearly": _figures(years)}


def _read(folder: Path, labels: list[str], value: str) -> pd.DataFrame:
    """Only the columns that are needed, with the labels as categories."""
    columns = [*labels, "start_utc", value]
    return pd.read_parquet(folder, columns=columns, read_dictionary=["kind"])


def _figures(sums: pd.DataFrame) -> pd.DataFrame:
    capture = sums["revenue_eur"] / sums["generation_mwh"]
    baseload = sums["price_sum"] / sums["count"]
    return sums.assign(capture_price_eur_mwh=capture, value_factor=capture / baseload).reset_index()
