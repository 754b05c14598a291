"""Series as plain arrays, for the steps that touch every value.

A label repeated on each row costs more to read and compare than the values cost to sum.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from valuefactor.pipeline.store.datasets import Dataset
from valuefactor.pipeline.store.runs import by_series, starts_us
from valuefactor.pipeline.store.store import checked_content, folder_labels


class Arrays(NamedTuple):
    """One series' rows, in time order."""

    starts_us: NDArray[np.int64]
    durations_min: NDArray[np.int16]
    values: Mapping[str, NDArray[np.float64]]  # by column


# Each series under its labels, such as ("svk", "SE3", "wind"). The labels are sorted.
Labelled = Mapping[tuple[str, ...], Arrays]


def arrays_of(rows: pl.DataFrame, key: Sequence[str]) -> Labelled:
    """Tidy rows, taken apart by the columns in `key`."""
    names = [name for name, dtype in rows.schema.items() if dtype.is_float()]
    return {
        labels: Arrays(
            starts_us(series),
            series["duration_min"].to_numpy(),
            {name: series[name].to_numpy() for name in names},
        )
        for labels, series in by_series(rows, key).items()
    }


def read_arrays(dataset: Dataset, paths: Iterable[Path]) -> Labelled:
    """The series in one year's tidy files, under the labels of `dataset.series_key`."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    found = {}
    for path in paths:
        content = pa.BufferReader(checked_content(path))
        file = pq.ParquetFile(content, read_dictionary=dataset.series_key[2:])
        table = file.read(use_threads=False).combine_chunks()
        columns = {name: table[name].chunk(0) for name in table.column_names}
        labels = tuple(folder_labels(path).values())
        spans = {labels: slice(None)}
        if dataset.series:  # a file is sorted by series, and then by time
            names, codes = columns[dataset.series].dictionary, columns[dataset.series].indices
            cuts = [0, *(np.flatnonzero(np.diff(codes.to_numpy()) != 0) + 1), len(codes)]
            spans = {
                (*labels, names[codes[first].as_py()].as_py()): slice(first, end)
                for first, end in pairwise(cuts)
            }
        starts, durations_min, values = (
            columns[name].to_numpy() for name in ("start_utc", "duration_min", dataset.value)
        )
        for key, span in spans.items():
            series = {dataset.value: values[span]}
            found[key] = Arrays(starts[span].view(np.int64), durations_min[span], series)
    return dict(sorted(found.items()))
