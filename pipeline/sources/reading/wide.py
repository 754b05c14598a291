"""Tables with one column per series."""

from collections.abc import Mapping, Sequence

import polars as pl

from valuefactor.pipeline.sources.reading.clocks import to_utc
from valuefactor.pipeline.sources.reading.document import Document
from valuefactor.pipeline.sources.reading.grid import Table
from valuefactor.pipeline.sources.reading.numbers import read_numbers


def read_wide(
    document: Document,
    table: Table,
    stamps: pl.DataFrame,
    timezone: str,
    series: Mapping[int, Mapping[str, str]],
    value_name: str,
) -> pl.DataFrame:
    """One row per cell, with `line`, `start_utc`, the value and its column's labels.

    `series` gives the labels by column position, such as `{3: {"zone": "SE1"}}`.
    Further columns in `stamps`, such as `duration_min`, are carried along.
    """
    names = [f"value_{at}" for at in series]
    values = read_numbers(table, list(series), document.hints)
    rows = stamps.with_columns(table.lines, *map(pl.Series.alias, values, names))
    has_value = pl.any_horizontal(pl.col(names).is_not_null())
    rows = to_utc(rows, timezone, has_value, document.notices)
    return _stack(rows, names, list(series.values()), value_name)


def _stack(
    rows: pl.DataFrame, names: Sequence[str], labels: Sequence[Mapping[str, str]], value_name: str
) -> pl.DataFrame:
    shared = rows.drop(names)
    return pl.concat(
        shared.with_columns(
            rows[name].alias(value_name), **{key: pl.lit(text) for key, text in label.items()}
        )
        for name, label in zip(names, labels, strict=True)
    )
