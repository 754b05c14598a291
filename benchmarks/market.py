"""Synthetic stores of any size for the benchmarks: eight technologies in quarters of an hour."""

from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from valuefactor.pipeline import reference
from valuefactor.pipeline.clock import MARKET_TIMEZONE, QUARTER_MIN
from valuefactor.pipeline.store.datasets import GENERATION, PRICES, Batch, Dataset
from valuefactor.pipeline.store.writer import open_writer

# Eight series, with wind in two kinds as the sources report it.
KINDS = [
    "solar",
    "wind_onshore",
    "wind_offshore",
    "hydro",
    "nuclear",
    "thermal",
    "storage",
    "other",
]


def zones(count: int) -> list[str]:
    """Made-up zones at real zones' centres. A process that builds their store must call this."""
    known = reference.table("zones")
    names = [f"Z{number:02}" for number in range(count)]
    added = known[[at % 40 for at in range(count)]].with_columns(
        zone=pl.Series(names), country=pl.lit("ZZ")
    )
    known.extend(added.join(known, on="zone", how="anti"))
    return names


def add_to_store(root: Path, zone_names: list[str], first: str, end: str) -> None:
    """Add the market days from `first` up to, but not including, `end`."""
    bounds = (
        datetime.fromisoformat(day).replace(tzinfo=ZoneInfo(MARKET_TIMEZONE))
        for day in (first, end)
    )
    starts = pl.datetime_range(*bounds, "15m", closed="left", eager=True)
    starts = starts.dt.convert_time_zone("UTC").alias("start_utc")
    with open_writer(root, synthetic=True) as writer:
        for zone in zone_names:
            writer.overlay(_zone_rows(zone, starts))
        writer.commit()


def _zone_rows(zone: str, starts: pl.Series) -> list[Batch]:
    random = np.random.default_rng([*zone.encode(), len(starts)])
    longitude = reference.table("zones").filter(zone=zone)["longitude"].item()
    solar_hour = (starts.dt.epoch("s").to_numpy() + 450) / 3600 + longitude / 15
    sun = np.maximum(-np.cos(2 * np.pi * solar_hour / 24) - 0.5, 0)

    def rows(dataset: Dataset, values: np.ndarray, **labels: str) -> pl.DataFrame:
        labels |= {"source": "synthetic", "zone": zone}
        columns = {"start_utc": starts, dataset.value: values.round(2), "duration_min": QUARTER_MIN}
        return pl.DataFrame(columns | labels).select(dataset.schema.names()).cast(dataset.schema)

    energy = {kind: random.uniform(20, 200, len(starts)) for kind in KINDS}
    energy["solar"] *= sun
    price = random.normal(80, 30, len(starts)) - 30 * sun - 0.2 * energy["wind_onshore"]
    generation = pl.concat(rows(GENERATION, energy[kind], kind=kind) for kind in KINDS)
    return [Batch(PRICES, rows(PRICES, price)), Batch(GENERATION, generation)]
