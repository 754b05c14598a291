"""A made-up market whose price falls by a known amount for each MW of wind and of solar."""

import numpy as np
import polars as pl

from tests.small_store import fill_store
from valuefactor.pipeline.clock import hours_of_year
from valuefactor.pipeline.outlook.tables import History
from valuefactor.pipeline.outlook.year_fit import fit_year
from valuefactor.pipeline.store.datasets import GENERATION, PRICES
from valuefactor.pipeline.value.series.zone_series import resolve_rows


def market(year, wind_mw, solar_mw, per_wind=0.02, per_solar=0.03, seed=0):
    """Hourly rows. The weather depends on the seed alone, and the fleets are given as mean MW."""
    random, starts = np.random.default_rng(seed), hours_of_year(year)
    count, hours = len(starts), np.arange(len(starts))
    winter = np.cos(2 * np.pi * hours / 8760)
    wind = np.interp(hours, np.arange(0, 8800, 20), random.gamma(2, 1, 440))
    clearness = random.uniform(0.3, 1, 367)[hours // 24]
    height = np.cos(2 * np.pi * (hours - 12.3) / 24)  # noon in France
    solar = np.maximum(height - 0.3 - 0.4 * winter, 0) * clearness
    wind, solar = wind_mw * wind / wind.mean(), solar_mw * solar / solar.mean()
    demand = 100 - 8 * np.cos(2 * np.pi * (hours - 3) / 24) + random.normal(0, 3, 8784)[:count]
    price = demand - per_wind * wind - per_solar * solar
    return pl.DataFrame({"start_utc": starts, "price": price, "wind": wind, "solar": solar})


def growing(years, first=2015):
    """Wind adds 100 MW a year to 1000, and solar 40 to 200."""
    return {y: market(y, 1000 + 100 * (y - first), 200 + 40 * (y - first)) for y in years}


def true_factor(rows, column):
    return rows[column].dot(rows["price"]) / rows[column].sum() / rows["price"].mean()


def tidy(years, zone="FR"):
    """Prices and generation, without the hours that are null."""
    rows = pl.concat(years).with_columns(source=pl.lit("plain"), zone=pl.lit(zone), duration_min=60)
    kinds = pl.concat(
        rows.with_columns(kind=pl.lit(kind), generation_mwh=kind) for kind in ("wind", "solar")
    )
    return [
        table.select(dataset.schema.names()).cast(dataset.schema).drop_nulls()
        for table, dataset in (
            (rows.rename({"price": "price_eur_mwh"}), PRICES),
            (kinds, GENERATION),
        )
    ]


def history(years, plant=None):
    """`plant` gives the hourly output from a year's rows, or None."""
    fits = []
    for series in resolve_rows(*tidy(years.values())):
        own = plant and plant(series.year.number, years[series.year.number])
        fits.append(fit_year(series, None if own is None else np.repeat(own, 4)))
    return History([fit for fit in fits if fit], {}, synthetic=False)


def market_store(root, **years_by_zone):
    prices, generation = zip(
        *(tidy(years.values(), zone) for zone, years in years_by_zone.items()), strict=True
    )
    return fill_store(root, prices, generation)
