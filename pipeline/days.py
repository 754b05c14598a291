"""Tidy rows in the shape that the queries work on: one row per series and market day.

A day's values are a list of its 92, 96 or 100 quarters of an hour, null where missing. Prices and
energy of any resolution then line up, and Σ g·p is a dot product instead of a join of every row.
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
from valuefactor.pipeline.store.runs import MINUTE_US, by_series

QUARTER_US = QUARTER_MIN * MINUTE_US
Integers = NDArray[np.int64]


def by_day(
    rows: pl.DataFrame, labels: Sequence[str], values: Sequence[str], additive: bool
) -> pa.Table:
    """The `labels`, `day`, `first_quarter` (counted from 1970) and a list for each of `values`.

    A longer interval's value holds in each of its quarters or, if `additive`, is shared out.
    """
    series = by_series(rows, labels)
    quarters = [
        part["start_utc"].dt.epoch("us").to_numpy() // QUARTER_US for part in series.values()
    ]
    first = min((quarter[0] for quarter in quarters), default=0)
    last = max((quarter[-1] for quarter in quarters), default=0)
    days, midnights = _calendar(_market_day(first), _market_day(last))
    width = midnights[-1] - midnights[0]

    # Every series gets every day. The days it has nothing for are left out at the end.
    row_series, row_day = np.divmod(np.arange(len(series) * len(days)), len(days))
    day_starts = row_series * width + midnights[row_day] - midnights[0]
    offsets = pa.array(np.append(day_starts, len(series) * width))
    columns = {
        name: pa.array([key[at] for key in series], pa.string()).take(row_series)
        for at, name in enumerate(labels)
    }
    columns |= {"day": pa.array(days[row_day]), "first_quarter": pa.array(midnights[row_day])}
    for name in values:
        grid = np.full((len(series), width), np.nan)
        for line, part, quarter in zip(grid, series.values(), quarters, strict=True):
            _spread(part, name, quarter - midnights[0], additive, into=line)
        missing = np.isnan(grid.ravel())
        columns[name] = pa.LargeListArray.from_arrays(offsets, _nullable(grid.ravel(), missing))
    empty = np.logical_and.reduceat(missing, day_starts)
    return pa.table(columns).filter(~empty) if empty.any() else pa.table(columns)


def _spread(
    rows: pl.DataFrame, column: str, first: Integers, additive: bool, into: NDArray[np.float64]
) -> None:
    """Write each row's value into all its quarters, of which `first` gives the first."""
    value, quarter_count = rows[column].to_numpy(), rows["duration_min"].to_numpy() // QUARTER_MIN
    longest = quarter_count.max(initial=1)
    if additive and longest > 1:
        value = value / quarter_count
    into[first] = value
    for later in range(1, longest):
        lasts = quarter_count > later
        into[first[lasts] + later] = value[lasts]


def _nullable(values: NDArray[np.float64], missing: NDArray[np.bool_]) -> pa.Array:
    return pa.array(values, mask=missing if missing.any() else None)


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
