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

QUARTER_US = QUARTER_MIN * 60_000_000
Integers = NDArray[np.int64]


def by_day(
    rows: pl.DataFrame, labels: Sequence[str], values: Sequence[str], additive: bool
) -> pa.Table:
    """The `labels`, `day`, `first_quarter` (counted from 1970) and a list for each of `values`.

    A longer interval's value holds in each of its quarters or, if `additive`, is shared out.
    """
    series, series_index = _find_series(rows, labels)
    quarter = rows["start_utc"].to_physical().to_numpy() // QUARTER_US
    span = (quarter.min(), quarter.max()) if len(quarter) else (0, 0)
    days, midnights = _calendar(*map(_market_day, span))
    width = midnights[-1] - midnights[0]
    slot = series_index * width + (quarter - midnights[0])
    quarter_count = rows["duration_min"].to_numpy() // QUARTER_MIN

    # Every series gets every day; `kept` then leaves out the days it has nothing for.
    day_starts = (np.arange(series.height)[:, None] * width + midnights[:-1] - midnights[0]).ravel()
    offsets = pa.array(np.append(day_starts, series.height * width))
    row_series, row_day = np.divmod(np.arange(len(day_starts)), len(days))
    table = series.to_arrow().take(row_series)
    table = table.append_column("day", pa.array(days[row_day]))
    table = table.append_column("first_quarter", pa.array(midnights[row_day]))
    for name in values:
        value = rows[name].to_numpy()
        grid = _spread(value, slot, quarter_count, additive, size=series.height * width)
        missing = np.isnan(grid)
        lists = pa.LargeListArray.from_arrays(offsets, pa.array(grid, mask=missing))
        table = table.append_column(name, lists)
    kept = ~np.logical_and.reduceat(missing, day_starts)
    return table if kept.all() else table.filter(kept)


def _find_series(rows: pl.DataFrame, labels: Sequence[str]) -> tuple[pl.DataFrame, Integers]:
    """The distinct labels, sorted, and each row's index among them. Quick for rows in runs."""
    varying = [name for name in labels if rows.height and (rows[name] != rows[name][0]).any()]
    changes = [rows[name].slice(1) != rows[name].slice(0, rows.height - 1) for name in varying]
    firsts = np.unique(
        np.concatenate(
            [np.zeros(min(rows.height, 1), int), *(c.arg_true().to_numpy() + 1 for c in changes)]
        )
    )
    runs = rows.select(labels)[firsts].rows()
    index = {run: at for at, run in enumerate(sorted(set(runs)))}
    series = pl.DataFrame(list(index), schema=dict.fromkeys(labels, pl.String), orient="row")
    run_index = np.array([index[run] for run in runs], dtype=np.int64)
    return series, np.repeat(run_index, np.diff(firsts, append=rows.height))


def _spread(
    value: NDArray[np.float64], slot: Integers, quarter_count: Integers, additive: bool, size: int
) -> NDArray[np.float64]:
    grid = np.full(size, np.nan)
    longest = quarter_count.max(initial=1)
    if additive and longest > 1:
        value = value / quarter_count
    grid[slot] = value
    for later in range(1, longest):
        lasts = quarter_count > later
        grid[slot[lasts] + later] = value[lasts]
    return grid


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
