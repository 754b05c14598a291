"""The figures that the page's scripts draw, cut down to keep the file small."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from typing import Any

import polars as pl

from valuefactor.pipeline.outputs.build import THREAD_COUNT
from valuefactor.pipeline.outputs.report.hours import hour_means
from valuefactor.pipeline.outputs.report.series import series_in
from valuefactor.pipeline.value.derived import series_of
from valuefactor.pipeline.value.timeline import Floats
from valuefactor.pipeline.value.zone_years import ZoneYear

Json = dict[str, Any]

_KEY = ("zone", "series", "year")
_STATE = (
    (pl.col("coverage") * 1000).floor() / 1000,  # rounding up would hide a small gap
    (pl.col("status") == "partial").cast(pl.Int8).alias("partial"),
    pl.col("provisional").cast(pl.Int8),
)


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
    means = hour_means(series_of(unit))
    return [[unit.zone, series, unit.year, _shortened(means[series])] for series in sorted(means)]


def _shortened(means: Floats) -> list[float | None]:
    rounded = pl.Series(means, nan_to_null=True).round_sig_figs(3).to_list()
    return [int(m) if m is not None and m.is_integer() else m for m in rounded]  # 120, not 120.0
