"""The figures that the page's scripts draw, cut down to keep the file small."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from typing import Any

import polars as pl

from valuefactor.pipeline.outputs.build import THREAD_COUNT
from valuefactor.pipeline.outputs.report.hours import hour_means
from valuefactor.pipeline.outputs.report.series import series_in, with_series
from valuefactor.pipeline.value.zone_years import ZoneYear

Json = dict[str, Any]

_KEY = ("zone", "series", "year")
_STATE = (
    (pl.col("coverage") * 1000).floor() / 1000,  # rounding up would hide a small gap
    (pl.col("status") == "partial").cast(pl.Int8).alias("partial"),
    pl.col("provisional").cast(pl.Int8),
)
_CELL_COUNT = 12 * 24


def chart_data(
    yearly: pl.DataFrame, monthly: pl.DataFrame, fits: pl.DataFrame, units: Sequence[ZoneYear]
) -> Json:
    years = yearly.select(
        *_KEY,
        *_STATE,
        pl.col("^value_factor.*$", "capture_price_eur_mwh", "self_consumption_ratio").round(6),
        pl.col("generation_share").round_sig_figs(5),
        generation_gwh=(pl.col("generation_mwh") / 1000).round_sig_figs(5),
    )
    prices = pl.col("capture_price_eur_mwh", "baseload_price_eur_mwh").round(2)
    factor = pl.col("value_factor").round(3)
    lines = fits.drop_nulls("slope").select(
        "zone", "series", "lowest_share", "highest_share", "intercept", "slope"
    )
    with ThreadPoolExecutor(THREAD_COUNT) as threads:
        hours = [row for rows in threads.map(_hour_rows, units) for row in rows]
    return {
        "zones": yearly["zone"].unique().sort().to_list(),
        "series": [asdict(series) | {"label": series.label} for series in series_in(yearly)],
        "yearly": _packed(years),
        "monthly": _packed(monthly.select(*_KEY, "month", *_STATE, prices, factor)),
        "fits": _packed(lines),
        "hours": {"columns": [*_KEY, "means"], "rows": hours},
    }


def _packed(rows: pl.DataFrame) -> Json:
    return {"columns": rows.columns, "rows": rows.rows()}


def _hour_rows(unit: ZoneYear) -> list[list[Any]]:
    """One row per series, with its 12 × 24 means in one list. The price is a series too."""
    means = hour_means(unit)
    if means is None:
        return []
    cells = with_series(means).select(
        series=pl.when(pl.col("technology").is_null()).then(pl.lit("price")).otherwise("series"),
        cell=24 * (pl.col("month") - 1) + pl.col("hour"),
        mean=pl.col("mean").round_sig_figs(3),
    )
    grids: dict[str, list[float | None]] = {}
    for series, cell, mean in cells.iter_rows():
        if series not in grids:
            grids[series] = [None] * _CELL_COUNT
        grids[series][cell] = int(mean) if mean.is_integer() else mean  # 120 is shorter than 120.0
    return [[unit.zone, series, unit.year, grids[series]] for series in sorted(grids)]
