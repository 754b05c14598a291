"""A battery without a plant, at the prices in a store."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from valuefactor.pipeline.battery.terms import Battery, require_positive
from valuefactor.pipeline.battery.value import Counter, Site, runs
from valuefactor.pipeline.errors import ValueFactorError
from valuefactor.pipeline.outputs.caveats import price_caveats
from valuefactor.pipeline.store.datasets import GENERATION
from valuefactor.pipeline.store.store import Store
from valuefactor.pipeline.value.series.intervals import price_sources
from valuefactor.pipeline.value.series.zone_series import ZoneSeries, joined, resolve_rows
from valuefactor.pipeline.value.stored_prices import stored_prices

_OF_A_PLANT = ["generation_mwh", "curtailed_mwh", "battery_revenue_eur"]
_OF_A_PLANTS_PERIOD = [
    "capture_price_eur_mwh",
    "value_factor",
    "yield_kwh_per_kwp",
    "revenue_eur_per_kwp",
]


@dataclass(frozen=True)
class Valuation:
    figures: pl.DataFrame  # of years, with `month` null, and of months
    dispatch: pl.DataFrame  # empty unless it was asked for

    def by_period(self, monthly: bool) -> pl.DataFrame:
        is_year = pl.col("month").is_null()
        return (
            self.figures.filter(~is_year) if monthly else self.figures.filter(is_year).drop("month")
        )


def value_battery(
    store: Store,
    zone: str,
    battery: Battery,
    years: Sequence[int],
    notices: list[str],
    with_dispatch: bool = False,
    count: Counter | None = None,
) -> Valuation:
    """In `years`, or in every year with prices. The store is only read."""
    if not battery.sizes:
        raise ValueFactorError("Give the battery's size with --battery-mw and --battery-mwh.")
    for size in battery.sizes:
        require_positive(size.power_mw, "--battery-mw")
        require_positive(size.energy_mwh, "--battery-mwh")
    battery = replace(battery, rules=replace(battery.rules, grid_charging=True))
    prices = stored_prices(store, zone)
    zone, series = prices["zone"][0], resolve_rows(prices, GENERATION.empty())
    years = chosen_years(years, [each.year.number for each in series], f"{zone} has no prices")
    site = Site.of(series, years, battery.rules.foresight)
    skipped = site.skipped_days(battery.rules.foresight)
    if not any(steps.tradable.any() for _, steps in site.years):
        raise ValueFactorError(
            f"{zone} has no whole day to trade in. {skipped[0]}\n"
            "Add prices with `valuefactor run` or `valuefactor refresh`."
        )

    figures, dispatch = [], []
    with ThreadPoolExecutor(1) as thread:  # the prices are checked while the solver runs
        checked = thread.submit(price_caveats, store, zone)
        for run in runs(site, battery, count):
            figures.append(run.figures.filter(pl.col("coverage") > 0))
            dispatch.append(run.intervals.filter(pl.col("traded") & with_dispatch))
    rows = pl.concat(figures).drop(*_OF_A_PLANT, *_OF_A_PLANTS_PERIOD)
    sources = pl.concat(map(_price_sources, series))
    rows = rows.join(sources, ["year", "month"], nulls_equal=True, maintain_order="left")
    caveats = checked.result()
    notices += [*battery.doubts, *skipped, *caveats.notices(years)]
    first, last = (
        pl.lit(zone).alias("zone"),
        pl.lit("synthetic" in prices["source"]).alias("synthetic"),
    )
    intervals = pl.concat(dispatch).drop(*_OF_A_PLANT, "bought_mwh", "traded")
    return Valuation(
        caveats.onto(rows).select(first, pl.all(), last),
        caveats.onto(intervals).select(first, pl.all(), last),
    )


def chosen_years(asked: Sequence[int], known: Sequence[int], lack: str) -> list[int]:
    """All that are known, if none is asked for."""
    if lacking := [year for year in asked if year not in known]:
        raise ValueFactorError(
            f"{lack} for {lacking[0]}. Choose from {', '.join(map(str, sorted(set(known))))}."
        )
    return sorted(set(asked or known))


def _price_sources(series: ZoneSeries) -> pl.DataFrame:
    firsts = np.array([month.start for month in series.year.month_quarters])
    sources = [joined(series.prices.served), *price_sources(series, slice(None), firsts)]
    columns = {"year": series.year.number, "month": [None, *range(1, 13)], "price_source": sources}
    return pl.DataFrame(columns, schema_overrides={"year": pl.Int32, "month": pl.Int32})
