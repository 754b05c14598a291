"""Tidy rows in the shape that the queries work on: one row per series and market day.

A day's values are a list of its 92, 96 or 100 quarters of an hour. Prices and energy of any
resolution then line up, and Σ g·p is a dot product instead of a join of every row. A second list,
`known`, has 1 for a quarter with a value and 0 for a missing one, whose place holds a 0.
"""

from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
import pyarrow as pa
from numpy.typing import NDArray

from valuefactor.pipeline.clock import MARKET_TIMEZONE, QUARTER_MIN
from valuefactor.pipeline.store.arrays import Arrays, Labelled, arrays_of
from valuefactor.pipeline.store.runs import MINUTE_US

QUARTER_US = QUARTER_MIN * MINUTE_US
Integers = NDArray[np.int64]
Rows = pl.DataFrame | Labelled


def by_day(rows: Rows, labels: Sequence[str], values: Sequence[str], additive: bool) -> pa.Table:
    """The `labels`, `day`, `first_quarter` (counted from 1970), and `values` and `known` as lists.

    A longer interval's value holds in each of its quarters or, if `additive`, is shared out.
    """
    schema = pa.schema(
        {
            **dict.fromkeys(labels, pa.string()),
            "day": pa.date32(),
            "first_quarter": pa.int64(),
            **dict.fromkeys([*values, "known"], pa.large_list(pa.float64())),
        }
    )
    if isinstance(rows, pl.DataFrame):
        rows = arrays_of(rows, labels)
    batches = []
    for key, series in rows.items():
        columns = _series_by_day(series, values, additive)
        names = [pa.repeat(label, len(columns[0])) for label in key]
        batches.append(pa.record_batch(names + columns, schema=schema))
    return pa.Table.from_batches(batches, schema)


def _series_by_day(rows: Arrays, values: Sequence[str], additive: bool) -> list[pa.Array]:
    first = rows.starts_us // QUARTER_US
    days, midnights = _calendar(_market_day(first[0]), _market_day(first[-1]))
    offsets = midnights - midnights[0]
    lists = [rows.values[name] for name in values]
    if len(first) == offsets[-1]:  # a row for every quarter: nothing needs moving
        lists.append(_ones(len(first)))
    else:
        counts = rows.durations_min // QUARTER_MIN
        places = np.repeat(first - midnights[0] - (np.cumsum(counts) - counts), counts)
        places += np.arange(len(places))
        shares = [value / counts if additive else value for value in lists]
        lists = [np.zeros(offsets[-1]) for _ in range(len(values) + 1)]
        for quarters, share in zip(lists, [*shares, np.ones(len(first))], strict=True):
            quarters[places] = np.repeat(share, counts)
    by_days = (pa.LargeListArray.from_arrays(offsets, quarters) for quarters in lists)
    return [pa.array(days), pa.array(midnights[:-1]), *by_days]


@lru_cache(maxsize=8)
def _ones(count: int) -> NDArray[np.float64]:
    return np.ones(count)


def _market_day(quarter: int) -> date:
    instant = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(minutes=int(quarter) * QUARTER_MIN)
    return instant.astimezone(ZoneInfo(MARKET_TIMEZONE)).date()


@lru_cache(maxsize=64)
def _calendar(first: date, last: date) -> tuple[NDArray[np.datetime64], Integers]:
    """The days, and the quarter that starts each of them and the day after the last."""
    days = pl.date_range(first, last + timedelta(days=1), eager=True)
    midnights = days.cast(pl.Datetime("us")).dt.replace_time_zone(
        MARKET_TIMEZONE, ambiguous="earliest"
    )
    return days.to_numpy()[:-1], midnights.to_physical().to_numpy() // QUARTER_US
