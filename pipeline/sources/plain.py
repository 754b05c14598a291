"""Plain tables of prices, generation or weather, in long form, from any tool."""

import polars as pl

from valuefactor.pipeline.clock import HOUR_MIN
from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.reference import fold
from valuefactor.pipeline.sources.reading.clocks import to_utc
from valuefactor.pipeline.sources.reading.document import Document
from valuefactor.pipeline.sources.reading.durations import with_durations
from valuefactor.pipeline.sources.reading.grid import Table
from valuefactor.pipeline.sources.reading.labels import read_kinds, read_zones
from valuefactor.pipeline.sources.reading.numbers import read_numbers
from valuefactor.pipeline.sources.reading.stamps import read_stamps
from valuefactor.pipeline.store.datasets import GENERATION, PRICES, WEATHER, Batch, place_name
from valuefactor.pipeline.store.gate import WEATHER_LIMITS

_VALUE_COLUMNS = [PRICES.value, GENERATION.value, "generation_mw", *WEATHER_LIMITS]


def parse(document: Document) -> list[Batch] | None:
    table = document.grid.table(lambda row: any(fold(name) in row for name in _VALUE_COLUMNS))
    if table is None:
        return None
    table.refuse_cells_without_header()
    numeric = {
        name: at
        for name in [*_VALUE_COLUMNS, "latitude", "longitude", "duration_min"]
        if (at := table.find(name)) is not None
    }
    numbers = read_numbers(table, list(numeric.values()), document.hints)
    rows = read_stamps(table, table.column(table.require("time")), document.hints).with_columns(
        table.lines, _sources(table), *map(pl.Series.alias, numbers, numeric)
    )
    batches = []
    if PRICES.value in numeric:
        batches.append(_prices(document, table, rows))
    if numeric.keys() & {GENERATION.value, "generation_mw"}:
        batches.append(_generation(document, table, rows))
    if numeric.keys() & WEATHER_LIMITS.keys():
        batches.append(_weather(document, table, rows))
    return batches


def _sources(table: Table) -> pl.Expr:
    """A `synthetic` column keeps made-up rows, such as the demo's, out of real stores."""
    at = table.find("synthetic")
    made_up = at is not None and table.column(at).str.to_lowercase().is_in(["true", "1"]).any()
    return pl.lit("synthetic" if made_up else "plain").alias("source")


def _prices(document: Document, table: Table, rows: pl.DataFrame) -> Batch:
    rows = rows.with_columns(zone=read_zones(table, table.column(table.require("zone"))))
    return Batch(PRICES, _with_intervals(document, rows, ["zone"], [PRICES.value]))


def _generation(document: Document, table: Table, rows: pl.DataFrame) -> Batch:
    rows = rows.with_columns(
        zone=read_zones(table, table.column(table.require("zone"))),
        kind=read_kinds(table, table.column(table.require("technology"))),
    )
    if GENERATION.value in rows.columns:
        return Batch(
            GENERATION, _with_intervals(document, rows, ["zone", "kind"], [GENERATION.value])
        )
    rows = _with_intervals(document, rows, ["zone", "kind"], ["generation_mw"])
    energy_mwh = pl.col("generation_mw") * pl.col("duration_min") / HOUR_MIN
    return Batch(GENERATION, rows.with_columns(generation_mwh=energy_mwh))


def _weather(document: Document, table: Table, rows: pl.DataFrame) -> Batch:
    for name, limit_deg in (("latitude", 90), ("longitude", 180)):
        cells = table.column(table.require(name))
        off_earth = (rows[name].abs() > limit_deg).fill_null(True)
        table.refuse_first(off_earth, cells, f"{{}} is not a {name}.", "Give it in degrees.")
    places = rows.select("latitude", "longitude").unique()
    places = places.with_columns(
        place=pl.Series([place_name(*row) for row in places.rows()], dtype=pl.String)
    )
    rows = rows.join(places, on=["latitude", "longitude"], maintain_order="left")
    quantities = [name for name in WEATHER_LIMITS if name in rows.columns]
    rows = _with_intervals(document, rows, ["place"], quantities)
    index = ["line", "source", "place", "start_utc", "duration_min"]
    return Batch(WEATHER, rows.unpivot(quantities, index=index, variable_name="quantity"))


def _with_intervals(
    document: Document, rows: pl.DataFrame, series: list[str], values: list[str]
) -> pl.DataFrame:
    timezone = "UTC"
    if not (naive := rows.filter(pl.col("offset_min").is_null())).is_empty():
        cause = f"The time {naive['written'][0]} has no UTC offset."
        timezone = document.hints.require("timezone", cause, "Europe/Stockholm", naive["line"][0])
    has_value = pl.any_horizontal(pl.col(values).is_not_null())
    remedy = (
        "If the times are UTC, pass --timezone UTC; if standard time all year, --timezone UTC+1."
    )
    rows = to_utc(rows, timezone, has_value, document.notices, series, remedy)
    if "duration_min" not in rows.columns:
        return with_durations(rows, series, document.notices)
    if not (bad := rows.filter((pl.col("duration_min") % 1 != 0).fill_null(True))).is_empty():
        cause = "duration_min is not a whole number of minutes."
        raise InputError(cause, "Give 15, 30 or 60.", bad["line"][0])
    return rows
