"""A plant's metered output, from any table with a time and a value in each row."""

import re
from collections.abc import Mapping
from datetime import time
from functools import reduce
from pathlib import Path
from typing import Any

import polars as pl

from valuefactor.pipeline.clock import HOUR_MIN, UTC_TIME
from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.inputs.frames import as_polars
from valuefactor.pipeline.inputs.reading import limits
from valuefactor.pipeline.inputs.reading.clocks import to_utc
from valuefactor.pipeline.inputs.reading.document import Document, Hints, frame_grid, open_documents
from valuefactor.pipeline.inputs.reading.durations import with_durations
from valuefactor.pipeline.inputs.reading.grid import Table
from valuefactor.pipeline.inputs.reading.numbers import read_numbers
from valuefactor.pipeline.inputs.reading.stamps import join_date_and_time, read_stamps
from valuefactor.pipeline.plant import columns
from valuefactor.pipeline.plant.columns import Layout
from valuefactor.pipeline.plant.value import Plant
from valuefactor.pipeline.store.datasets import Batch, Dataset
from valuefactor.pipeline.store.gate import admit

# Never stored: it gives the gate the rows' shape, and its messages the column's name and unit.
_READINGS = Dataset("readings", "column", None, "energy", additive=True)
_PER_MEGA = {"Wh": 1e6, "kWh": 1e3, "MWh": 1, "W": 1e6, "kW": 1e3, "MW": 1}
# Not the W of "roof W", the size in "50 kW plant", or a ratio such as kWh/m2.
_UNIT_IN_HEADER = re.compile(
    r"(?<![^\W_])(?<!\d )(?<!/)(?:[km]wh?|wh|(?<=[(\[])w)(?![^\W_]|\s*/|[ _](?:per|m2|kwp))",
    re.IGNORECASE,
)
_END_IN_HEADER = re.compile(r"(?<![a-z])(end|ending|to|until|slut\w*|till?)(?![a-z])", re.I)
_MOST_MISSING_UNMENTIONED = 0.01


def read_file(path: Path, layout: Layout, hints: Mapping[str, str], notices: list[str]) -> Plant:
    try:
        return _read(
            path.name, open_documents(limits.read_file(path), Hints(hints)), layout, notices
        )
    except InputError as error:
        error.origin = str(path)
        raise


def read_frame(frame: Any, hints: Mapping[str, str], notices: list[str]) -> Plant:
    document = Document(b"", Hints(hints), typed_grid=frame_grid(as_polars(frame)))
    try:
        return _read("plant", [document], Layout(), notices)
    except InputError as error:
        error.origin, error.line = "The plant's frame", None
        error.remedy = re.sub(r"--(unit|stamps|timezone) ([\w/+]+)", r"\1='\2'", error.remedy)
        error.remedy = re.sub(r"--(unit|stamps|timezone)", r"\1", error.remedy)
        if "--" in error.remedy:
            error.remedy = "Pass just the time and one plant's output."
        raise


def _read(name: str, documents: list[Document], layout: Layout, notices: list[str]) -> Plant:
    document, table = _only_table(documents)
    hints = document.hints
    table = columns.chosen_rows(table, layout.where)
    times = columns.time_columns(table, layout)
    value_at = columns.value_column(table, layout, times)
    table.refuse_cells_without_header()
    stamps = reduce(join_date_and_time, map(table.column, times))
    columns.require_one_meter(table, layout, stamps, [*times, value_at], notices)

    header, unit = table.headers[value_at], _unit(table, value_at, hints)
    lengths = [at for at in [table.find("duration_min")] if at is not None]
    numbers = read_numbers(table, [value_at, *lengths], hints)
    rows = read_stamps(table, stamps, hints).with_columns(
        table.lines, *map(pl.Series.alias, numbers, ["energy", "duration_min"])
    )
    marks = _stamps_mark(rows, table.headers[times[-1]], hints)
    rows = _with_intervals(rows, marks, hints, notices)
    _refuse_running_total(rows, header)
    if not unit.endswith("h"):
        rows = rows.with_columns(pl.col("energy") * pl.col("duration_min") / HOUR_MIN)
    rows = rows.with_columns(source=pl.lit("plain"), column=pl.lit(f"'{header}'"))
    batches = admit(Batch(_READINGS, rows), notices)
    if not batches or batches[0].rows.is_empty():
        raise InputError(f"The column '{header}' has no value for a whole interval.")

    output = batches[0].rows.select(
        "start_utc", "duration_min", generation_mwh=pl.col("energy") / _PER_MEGA[unit]
    )
    origin = f"Read '{header}' as {unit}, with each time as the {marks} of its interval"
    notices += _doubts(output)
    return Plant(name, origin, output, synthetic=_is_synthetic(table))


def _only_table(documents: list[Document]) -> tuple[Document, Table]:
    found = [(each, table) for each in documents if (table := columns.find_table(each.grid))]
    if not found:
        raise InputError(
            "No header with dated rows under it was found.",
            "The table needs a header row, times such as 2024-03-31 14:00, and the output.",
        )
    if len(found) > 1:
        parts = ", ".join(document.part for document, _ in found)
        raise InputError(
            f"The file holds several tables: {parts}.",
            "Save the plant's table in a file of its own.",
        )
    return found[0]


def _unit(table: Table, value_at: int, hints: Hints) -> str:
    """The unit by the header, a column of units or the flag, which must not disagree."""
    header = table.headers[value_at]
    spellings = {unit.lower(): unit for unit in _PER_MEGA}
    stated = _UNIT_IN_HEADER.findall(header)
    if (unit_at := table.find("unit", "enhet", "enhed")) is not None:
        stated += table.column(unit_at).drop_nulls().unique().to_list()
    units = {spellings[text.lower()] for text in stated if text.lower() in spellings}
    if len(units) > 1:
        cause = f"The values are in several units: {', '.join(sorted(units))}."
        raise InputError(cause, "Convert them to one.", table.header_line)
    if units and hints.get("unit") is None:
        return units.pop()
    cause = f"The column '{header}' does not say its unit."
    given = hints.require("unit", cause, "kWh", table.header_line)
    if (unit := spellings.get(given.lower())) is None:
        raise InputError(f"--unit cannot be '{given}'.", f"Choose from {', '.join(_PER_MEGA)}.")
    if units - {unit}:
        cause = f"The file says that '{header}' is in {units.pop()}, but --unit says {unit}."
        raise InputError(cause, "Leave the flag out, or correct the file.", table.header_line)
    return unit


def _stamps_mark(rows: pl.DataFrame, header: str, hints: Hints) -> str:
    """`start` or `end`. A file that hints at ends must be told, for the shift would not show."""
    first, last = rows.select(first=pl.min("written"), last=pl.max("written")).row(0)
    midnight = time(0)
    if _END_IN_HEADER.search(header):
        marks = hints.require("stamps", f"'{header}' may hold the intervals' ends.", "end")
    elif midnight < first.time() <= time(1) and last.time() == midnight:
        cause = f"The times run from {first:%H:%M} to midnight, so they may be the intervals' ends."
        marks = hints.require("stamps", cause, "end")
    else:
        marks = hints.get("stamps") or "start"
    if marks not in ("start", "end"):
        raise InputError(f"--stamps cannot be '{marks}'.", "Pass start or end.")
    return marks


def _with_intervals(
    rows: pl.DataFrame, marks: str, hints: Hints, notices: list[str]
) -> pl.DataFrame:
    timezone = "UTC"
    if not (naive := rows.filter(pl.col("offset_min").is_null())).is_empty():
        cause = f"The time {naive['written'][0]} has no UTC offset."
        timezone = hints.require("timezone", cause, "Europe/Stockholm", naive["line"][0])
    remedy = (
        "If the times are UTC, pass --timezone UTC; if standard time all year, --timezone UTC+1."
    )
    rows = to_utc(rows, timezone, pl.col("energy").is_not_null(), notices, remedy=remedy)
    if "duration_min" not in rows.columns:
        # With time running backwards, an interval's end is its start.
        mirror = (-pl.col("start_utc").dt.epoch("us")).cast(UTC_TIME)
        start = mirror if marks == "end" else pl.col("start_utc")
        rows = with_durations(rows.with_columns(start), [], notices).with_columns(start)
    if marks == "end":
        rows = rows.with_columns(pl.col("start_utc") - pl.duration(minutes="duration_min"))
    return rows


def _refuse_running_total(rows: pl.DataFrame, header: str) -> None:
    """Output falls about as often as it rises. A counter falls only when it is reset."""
    steps = rows.sort("start_utc")["energy"].drop_nulls().diff()
    rises, falls = (steps > 0).sum(), (steps < 0).sum()
    if rises >= 24 and rises > 5 * falls:
        raise InputError(
            f"'{header}' rises {rises} times and falls {falls} times, like a running total.",
            "Give the energy of each interval: the difference between two readings.",
        )


def _doubts(output: pl.DataFrame) -> list[str]:
    start, length_min = pl.col("start_utc"), pl.col("duration_min").cast(pl.Int64)
    span = (start + pl.duration(minutes=length_min)).max() - start.min()
    missing = output.select(1 - length_min.sum() / span.dt.total_minutes()).item()
    doubts = []
    if missing > _MOST_MISSING_UNMENTIONED:
        doubts.append(
            f"{missing:.0%} of the time has no value, and is left out of the baseload price too. "
            "If the meter omits hours without output, write 0 for them."
        )
    if output["generation_mwh"].sum() < 0:
        doubts.append("The values add up to less than zero. Output must be positive.")
    return doubts


def _is_synthetic(table: Table) -> bool:
    at = table.find("synthetic")
    return at is not None and table.column(at).str.to_lowercase().is_in(["true", "1"]).any()
