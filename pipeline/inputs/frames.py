"""Data frames in memory as tidy rows."""

import re
from collections.abc import Mapping
from typing import Any

import polars as pl

from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.inputs.reading.document import Document, Hints, frame_grid
from valuefactor.pipeline.inputs.sources import parsing, plain
from valuefactor.pipeline.inputs.sources.currency import MissingRatesError
from valuefactor.pipeline.store.datasets import Dataset


def as_polars(frame: Any) -> pl.DataFrame:
    """Accept polars, pandas (whose index may hold the times) and Arrow tables."""
    if isinstance(frame, pl.LazyFrame):
        return frame.collect()
    if hasattr(frame, "reset_index") and "time" not in frame:
        frame = (
            frame.rename_axis("time").reset_index()
            if hasattr(frame.index, "tz")
            else frame.reset_index()
        )
    return pl.DataFrame(frame)


def tidy_rows(
    frame: Any, dataset: Dataset, hints: Mapping[str, str], notices: list[str]
) -> pl.DataFrame:
    """Frames take the same road as plain files, and meet the same checks."""
    document = Document(b"", Hints(hints), typed_grid=frame_grid(as_polars(frame)), notices=notices)
    try:
        parsed = plain.parse(document) or []
        batches = [tidy for batch in parsed for tidy in parsing.tidy(document, batch, None)]
        rows = next((batch.rows for batch in batches if batch.dataset is dataset), None)
        if rows is None:
            raise InputError(f"There are no values in a column {dataset.value}.")
    except InputError as error:
        error.origin = f"The {dataset.name} frame"
        if error.line:  # the header is line 1
            error.part, error.line = f"row {error.line - 2}" if error.line > 1 else "", None
        if isinstance(error, MissingRatesError):
            error.remedy = "Give each row's rate in a column per_eur, or the prices in EUR."
        elif re.search(r"--(zone|technology|currency)", error.remedy):
            error.remedy = "Add that column."
        error.remedy = error.remedy.replace("--timezone ", "timezone=").replace(
            "--timezone", "timezone"
        )
        raise
    return rows
