"""Capture prices from data frames in memory, with no store."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from valuefactor.pipeline.clock import first_revisable_month
from valuefactor.pipeline.errors import ValueFactorError
from valuefactor.pipeline.inputs.frames import tidy_rows
from valuefactor.pipeline.outputs.export import rows_for
from valuefactor.pipeline.store.datasets import GENERATION, PRICES
from valuefactor.pipeline.value import queries
from valuefactor.pipeline.value.checks.flags import with_flags
from valuefactor.pipeline.value.schema import Export
from valuefactor.pipeline.value.series.zone_series import resolve_rows


def capture_prices(
    prices: Any, generation: Any, export: Export, hints: Mapping[str, str], notices: list[str]
) -> pl.DataFrame:
    price_rows = tidy_rows(prices, PRICES, hints, notices)
    generation_rows = tidy_rows(generation, GENERATION, hints, notices)
    series = resolve_rows(price_rows, generation_rows)
    monthly = queries.monthly_sums(series)
    if monthly.is_empty():
        raise ValueFactorError("Prices and generation have no zone and time in common.")
    for zone in sorted(set(generation_rows["zone"]) - set(monthly["zone"])):
        notices.append(f"{zone} has generation but no price at the same time, so no figure.")
    synthetic = "synthetic" in {*price_rows["source"].unique(), *generation_rows["source"].unique()}
    figures = queries.value_factors(monthly, None, first_revisable_month())
    figures = with_flags(figures, series, notices)
    return rows_for(export, figures.with_columns(synthetic=synthetic))
