"""Small tables with made-up values."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

import polars as pl

from valuefactor.pipeline.inputs.sources import parsing
from valuefactor.pipeline.store.datasets import GENERATION, PRICES


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def starts(first, count, minutes=60):
    return [utc(first) + timedelta(minutes=minutes * step) for step in range(count)]


def tidy(dataset, values, first="2024-06-03 10:00", minutes=60, **labels):
    """Consecutive rows of a store's dataset. None leaves a gap."""
    rows = pl.DataFrame(
        {"start_utc": starts(first, len(values), minutes), dataset.value: values},
        schema_overrides={dataset.value: pl.Float64},
    ).with_columns(duration_min=minutes, **{name: pl.lit(text) for name, text in labels.items()})
    return rows.drop_nulls().select(dataset.schema.names()).cast(dataset.schema)


def prices(values, source="plain", zone="SE3", **when):
    return tidy(PRICES, values, source=source, zone=zone, **when)


def generation(values, kind="wind", source="plain", zone="SE3", **when):
    return tidy(GENERATION, values, source=source, zone=zone, kind=kind, **when)


def write_plain(path, *frames):
    """Save tidy prices or generation as a plain input table."""
    rows = pl.concat(frames).drop("source", "duration_min")
    rows.rename({"start_utc": "time", "kind": "technology"}, strict=False).write_csv(path)
    return Path(path)


def parse(content, dataset, **hints):
    """The rows of one dataset in a file's content, as the store would get them."""
    content = content.encode() if isinstance(content, str) else content
    batches = [b.rows for b in parsing.parse(content, hints).batches if b.dataset is dataset]
    return pl.concat([dataset.empty(), *batches]).sort(*dataset.series_key, "start_utc")
