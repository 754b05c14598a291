from pathlib import Path

import polars as pl
import pytest

from tests.tables import generation, prices, utc
from valuefactor import ValueFactorError
from valuefactor.pipeline.store.arrays import read_arrays
from valuefactor.pipeline.store.datasets import GENERATION, PRICES, Batch
from valuefactor.pipeline.store.writer import open_writer


def files_of(dataset, *readings):
    with open_writer(Path("store")) as writer:
        writer.overlay([Batch(dataset, rows) for rows in readings])
        writer.commit()
    return [writer.file(partition) for partition in writer.partitions(dataset)]


def test_each_series_comes_whole_and_in_time_order_however_it_was_read():
    paths = files_of(
        GENERATION,
        pl.concat(
            [generation([3], first="2024-06-03 12:00", minutes=15), generation([7], "hydro")]
        ),
        generation([1, 2]),
        generation([9], source="entsoe"),
    )
    found = read_arrays(GENERATION, paths)
    assert {key: rows.values["generation_mwh"].tolist() for key, rows in found.items()} == {
        ("entsoe", "SE3", "wind"): [9],
        ("plain", "SE3", "hydro"): [7],
        ("plain", "SE3", "wind"): [1, 2, 3],
    }
    wind = found["plain", "SE3", "wind"]
    assert wind.durations_min.tolist() == [60, 60, 15]
    assert wind.starts_us[2] == utc("2024-06-03 12:00").timestamp() * 1e6


def test_a_file_of_several_row_groups_keeps_its_series_apart():
    year = generation([0] * 35_000, first="2024-01-01 00:00", minutes=15)
    kinds = [
        year.with_columns(kind=pl.lit(f"kind_{number:02}"), generation_mwh=float(number))
        for number in range(32)  # over 2^20 rows
    ]
    found = read_arrays(GENERATION, files_of(GENERATION, pl.concat(kinds)))
    sums = {kind: rows.values["generation_mwh"].sum() for (*_, kind), rows in found.items()}
    assert sums == {f"kind_{number:02}": number * 35_000 for number in range(32)}


def test_a_changed_file_is_refused():
    (path,) = files_of(PRICES, prices([1, 2]))
    path.write_bytes(path.read_bytes() + b" ")
    with pytest.raises(ValueFactorError, match="damaged"):
        read_arrays(PRICES, [path])
