"""Prices in SEK, NOK and DKK, converted to euros day by day."""

import polars as pl

from valuefactor.pipeline.clock import market_time
from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.inputs.reading.flags import CURRENCIES
from valuefactor.pipeline.store.datasets import PRICES, RATES, Batch

# Converted prices are kept as a source of their own, so they never replace a price set in euros.
CONVERTED_SUFFIX = "_converted"
# Among a reading's hints: how many of its prices were left out for want of an exchange rate.
UNCONVERTED_COUNT = "unconverted_count"
LONGEST_CARRY_DAYS = 5  # the ECB's longest breaks, at Easter and Christmas, last four days
_PLAUSIBLE_PER_EUR = (4, 40)
HOW_TO_SUPPLY_RATES = (
    "Download eurofxref-hist.zip from the ECB's page of euro reference rates, and pass it to "
    "`valuefactor run`, before or with this file."
)


class MissingRatesError(InputError):
    """The file can be read once the store has the exchange rates."""


def day_rates(rates: pl.DataFrame, currency: str, days: pl.Series) -> pl.DataFrame:
    """`day` and `per_eur` for each distinct day: its own rate, the last recent one, or null."""
    known = rates.filter(currency=currency).select("per_eur", day=pl.col("start_utc").dt.date())
    return (
        days.unique()
        .sort()
        .to_frame("day")
        .join_asof(
            known.unique("day", keep="last").sort("day"),
            on="day",
            tolerance=f"{LONGEST_CARRY_DAYS}d",
        )
    )


def in_euros(batch: Batch, rates: pl.DataFrame | None, notices: list[str]) -> Batch:
    """Convert the rows of a price batch that has a column `currency`, and perhaps `per_eur`."""
    if batch.dataset is not PRICES or "currency" not in batch.rows.columns:
        return batch
    rows = batch.rows.drop_nulls(PRICES.value)
    foreign = sorted(set(rows["currency"].fill_null("no currency").unique()) - {"EUR"})
    if not foreign:
        return Batch(PRICES, rows)
    if unknown := [name for name in foreign if name not in CURRENCIES]:
        cause = f"Prices in {unknown[0][:20]} cannot be converted."
        raise InputError(cause, f"Use prices in one of {', '.join(CURRENCIES)}.")
    if "per_eur" not in rows.columns:
        rows = rows.with_columns(per_eur=pl.lit(None, pl.Float64))
    rates = RATES.empty() if rates is None else rates
    converted = [_convert(rows.filter(currency=name), name, rates, notices) for name in foreign]
    parts = [rows.filter(currency="EUR"), *converted]
    return Batch(PRICES, pl.concat(part.drop("per_eur") for part in parts))


def _convert(
    rows: pl.DataFrame, currency: str, rates: pl.DataFrame, notices: list[str]
) -> pl.DataFrame:
    own = rows["per_eur"]
    if not (odd := own.filter(~own.is_between(*_PLAUSIBLE_PER_EUR))).is_empty():
        raise InputError(f"One euro cannot be {odd[0]:g} {currency}.", "Correct the file's rate.")
    days = rows.select(market_time().dt.date()).to_series()
    ecb = days.to_frame("day").join(
        day_rates(rates, currency, days), on="day", how="left", maintain_order="left"
    )
    per_eur = own.cast(pl.Float64).fill_null(ecb["per_eur"])
    if not (lacking := days.filter(per_eur.is_null())).is_empty():
        raise MissingRatesError(
            f"The prices are in {currency}, and the store has no exchange rate for "
            f"{lacking.n_unique()} day(s) from {lacking.min()!s} to {lacking.max()!s}.",
            HOW_TO_SUPPLY_RATES,
        )
    whose = "the ECB's daily rates" if own.has_nulls() else "the file's own rate"
    if (notice := f"Prices are converted from {currency} at {whose}.") not in notices:
        notices.append(notice)
    return rows.with_columns(pl.col(PRICES.value) / per_eur, pl.col("source") + CONVERTED_SUFFIX)
