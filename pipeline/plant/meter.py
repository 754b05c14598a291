"""A plant's metered output, from any table with a time and a value in each row."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.inputs.frames import as_document
from valuefactor.pipeline.inputs.reading import limits, units
from valuefactor.pipeline.inputs.reading.document import Document, Hints, open_documents
from valuefactor.pipeline.inputs.reading.numbers import read_numbers
from valuefactor.pipeline.inputs.reading.sheet import Sheet, find_sheet
from valuefactor.pipeline.inputs.reading.time_columns import TimeColumns, find_time_columns
from valuefactor.pipeline.inputs.reading.timing import Timing, in_utc, read_timing
from valuefactor.pipeline.plant import columns, plausible, readings
from valuefactor.pipeline.plant.columns import Layout
from valuefactor.pipeline.plant.value import Plant
from valuefactor.pipeline.reference import fold

_PVGIS_STAMP = re.compile(r"\d{8}:\d{4}")
_WEATHER_FILE = re.compile(r"^LOCATION,|time\(UTC\).*G\(h\)", re.MULTILINE)


def read_file(
    path: Path,
    layout: Layout,
    hints: Mapping[str, str],
    notices: list[str],
    size_kwp: float | None = None,
) -> Plant:
    try:
        documents = open_documents(limits.read_file(path), Hints(hints))
        documents = [replace(document, notices=notices) for document in documents]
        return _read(path.name, documents, layout, size_kwp)
    except InputError as error:
        error.origin = str(path)
        raise


def read_frame(
    frame: Any,
    hints: Mapping[str, str],
    notices: list[str],
    size_kwp: float | None = None,
    sold_column: str | None = None,
) -> Plant:
    document = as_document(frame, hints, notices)
    try:
        return _read("plant", [document], Layout(sold_column=sold_column), size_kwp)
    except InputError as error:
        error.origin, error.line = "The plant's frame", None
        error.remedy = re.sub(r"--(unit|stamps|timezone) ([\w/+]+)", r"\1='\2'", error.remedy)
        error.remedy = re.sub(r"--(unit|stamps|timezone)", r"\1", error.remedy)
        if "--" in error.remedy:
            error.remedy = "Pass just the time and one plant's output."
        raise


def _read(name: str, documents: list[Document], layout: Layout, size_kwp: float | None) -> Plant:
    document, sheet = _only_sheet(documents, layout)
    hints, notices = document.hints, document.notices
    sheet = columns.chosen_rows(sheet, layout.where)
    times = find_time_columns(sheet, layout.time_columns)
    values = columns.value_columns(sheet, layout, times.every)
    sheet.refuse_cells_without_header()
    output_at = values["generation_mwh"]
    header, unit = sheet.name(output_at), _unit(sheet, output_at, hints)
    if times.length is not None:  # a logger's messages stand between its readings, with no length
        sheet = sheet.where(sheet.table.column(output_at).is_not_null())
    stamps = sheet.table.body.select(pl.struct(list(map(str, times.stamp)))).to_series()
    columns.require_one_meter(sheet, layout, stamps, [*times.every, *values.values()], notices)
    numbers = read_numbers(sheet.table, list(values.values()), hints)
    if not numbers[0].count():
        raise InputError(f"The column '{header}' has no value.")

    timing = _timing(document, sheet, times)
    rows = timing.rows.with_columns(map(pl.Series.alias, numbers, values))
    rows = in_utc(timing, rows, pl.col("generation_mwh").is_not_null(), [], notices)
    amounts = {name: _stated_unit(sheet, at) or unit for name, at in values.items()}
    rows = readings.as_energy(timing, rows, amounts, notices)
    rows = plausible.without_impossible_rows(rows, size_kwp, notices)
    plausible.refuse_running_total(rows, header)
    output = readings.in_market_intervals(rows, list(values), header, notices)
    if output["generation_mwh"].sum() < 0:
        notices.append("The values add up to less than zero. Output must be positive.")
    marks = "end" if timing.are_ends else "start"
    origin = f"Read '{header}' as {unit}, with each time as the {marks} of its interval"
    return Plant(name, origin, output, size_kwp, synthetic=sheet.is_synthetic())


def _only_sheet(documents: list[Document], layout: Layout) -> tuple[Document, Sheet]:
    if any(_WEATHER_FILE.search(document.text[:3000]) for document in documents):
        raise InputError("This is weather, not a plant's output.", "Pass it with --weather.")
    sheets = [(each, find_sheet(each, layout.time_columns)) for each in documents]
    found = [(each, sheet) for each, sheet in sheets if sheet and sheet.table.body.height]
    if not found:
        raise InputError(
            f"No header with dated rows under it was found. {documents[0].outline}",
            "The table needs a header row, times such as 2024-03-31 14:00, and the output. "
            "--time-column and --value-column name its columns.",
        )
    if len(found) > 1:
        parts = ", ".join(document.part for document, _ in found)
        raise InputError(
            f"The file holds several tables: {parts}.",
            "Save the plant's table in a file of its own.",
        )
    return found[0]


def _timing(document: Document, sheet: Sheet, times: TimeColumns) -> Timing:
    # PVGIS stamps each UTC hour with the minute at which the satellite passed.
    is_pvgis = (
        _PVGIS_STAMP.fullmatch(sheet.firsts[times.stamp[0]]) or "H_sun" in sheet.table.headers
    )
    # PVsyst writes the day first unless told otherwise, which the dates then show.
    day_first = True if "pvsyst" in fold("".join(sheet.notes[:1])) else None
    timing = read_timing(document, sheet, times, "UTC" if is_pvgis else None, day_first)
    if is_pvgis and not timing.are_ends:
        timing.rows = timing.rows.with_columns(pl.col("written").dt.truncate("1h"))
    if timing.may_be_ends:
        cause = "The times run from just after midnight to midnight, so they may be ends."
        document.hints.require("stamps", cause, "end")
    return timing


def _unit(sheet: Sheet, at: int, hints: Hints) -> str:
    """The unit by the file or the flag, which must not disagree."""
    header, line, stated = sheet.name(at), sheet.table.header_line, _stated_unit(sheet, at)
    if stated and hints.get("unit") is None:
        return stated
    flag = hints.require("unit", f"The column '{header}' does not say its unit.", "kWh", line)
    unit = units.flagged_unit(flag)
    if unit.is_price or unit.amount is None:
        raise InputError(f"--unit cannot be '{flag}'.", "Pass a unit of output, such as kWh.")
    if stated not in (None, unit.amount):
        cause = f"The file says that '{header}' is in {stated}, but --unit says {unit.amount}."
        raise InputError(cause, "Leave the flag out, or correct the file.", line)
    return unit.amount


def _stated_unit(sheet: Sheet, at: int) -> str | None:
    """By the header, a column of units, or a line such as `P: system power (W)`."""
    table = sheet.table
    stated = [units.split_unit(table.headers[at])[0]]
    if (unit_at := table.find("unit", "enhet", "enhed", "einheit")) is not None:
        stated += map(units.unit_of, table.column(unit_at).drop_nulls().unique())
    if not any(unit.amount for unit in stated):
        name = re.escape(sheet.name(at))
        legend = rf"(?i)(?:^{name}: .*\(|\b{name} in |^(?:unit|enhet|einheit)\W+)([^\s,)]+)"
        stated = [units.unit_of(m[1]) for note in sheet.notes if (m := re.search(legend, note))]
    amounts = {unit.amount for unit in stated if unit.amount and not unit.is_price}
    if len(amounts) > 1:
        cause = f"The values are in several units: {', '.join(sorted(amounts))}."
        raise InputError(cause, "Convert them to one.", table.header_line)
    return amounts.pop() if amounts else None
