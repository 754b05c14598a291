"""Rows of a download that the store does not take, such as a month of zeros.

They are noted among the reading's hints, so that a replay of the original leaves out the same.
"""

import json
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

import polars as pl

from valuefactor.pipeline.store.datasets import Batch, Dataset

_KEEP, _OMIT, _ONLY = "keep", "omit", "only"


class Omission(NamedTuple):
    place: str
    series: str  # a kind or a quantity; for prices, the dataset's name
    start: datetime
    end: datetime


def series_name(dataset: Dataset) -> pl.Expr:
    return pl.col(dataset.series) if dataset.series else pl.lit(dataset.name)


def span_hint(start: datetime, end: datetime) -> dict[str, str]:
    """Keep only the rows from `start` up to `end`: services send more than they are asked for."""
    return {_KEEP: f"{start.isoformat()}/{end.isoformat()}"}


def dataset_hint(dataset: Dataset) -> dict[str, str]:
    """Keep only this of the datasets that a reply gives."""
    return {_ONLY: dataset.name}


def omission_hint(omissions: Sequence[Omission]) -> dict[str, str]:
    return {_OMIT: json.dumps(sorted(omissions), default=datetime.isoformat)} if omissions else {}


def without_omitted(batches: Sequence[Batch], hints: Mapping[str, str]) -> list[Batch]:
    wanted = [b for b in batches if hints.get(_ONLY, b.dataset.name) == b.dataset.name]
    if _KEEP not in hints and _OMIT not in hints:
        return wanted
    kept = (Batch(b.dataset, b.rows.filter(_is_kept(b.dataset, hints))) for b in wanted)
    return [batch for batch in kept if not batch.rows.is_empty()]


def _is_kept(dataset: Dataset, hints: Mapping[str, str]) -> pl.Expr:
    kept = _within(*hints[_KEEP].split("/")) if _KEEP in hints else pl.lit(True)
    for place, series, start, end in json.loads(hints.get(_OMIT, "[]")):
        is_series = (pl.col(dataset.place) == place) & (series_name(dataset) == series)
        kept &= ~(is_series & _within(start, end))
    return kept


def _within(start: str, end: str) -> pl.Expr:
    first_s, end_s = (int(datetime.fromisoformat(text).timestamp()) for text in (start, end))
    return pl.col("start_utc").dt.epoch("s").is_between(first_s, end_s, closed="left")
