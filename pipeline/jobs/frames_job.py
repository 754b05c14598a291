"""Capture prices from data frames in memory, with no store."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from valuefactor.pipeline.errors import ValueFactorError
from valuefactor.pipeline.inputs.frames import tidy_rows
from valuefactor.pipeline.outputs.export import rows_for
from valuefactor.pipeline.store.datasets import GENERATION, PRICES
from valuefactor.pipeline.value.figures import figures_in_memory
from valuefactor.pipeline.value.schema import Export
from valuefactor.pipeline.value.series.zone_series import resolve_rows


def capture_prices(
    prices: Any, generation: Any, export: Export, hints: Mapping[str, str], notices: list[str]
) -> pl.DataFrame:
    price_rows = tidy_rows(prices, PRICES, hints, notices)
    generation_rows = tidy_rows(generation, GENERATION, hints, notices)
    figures = figures_in_memory(resolve_rows(price_rows, generation_rows), notices)
    if figures.is_empty():
        raise ValueFactorError("Prices and generation have no zone and time in common.")
    for zone in sorted(set(generation_rows["zone"]) - set(figures["zone"])):
        notices.append(f"{zone} has generation but no price at the same time, so no figure.")
    synthetic = "synthetic" in {*price_rows["source"].unique(), *generation_rows["source"].unique()}
    return rows_for(export, figures.with_columns(synthetic=synthetic))
