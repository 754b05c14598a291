"""Plain tables of prices, generation or weather, in long form, from any tool."""

from collections.abc import Callable

import polars as pl

from valuefactor.pipeline import reference
from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.inputs.reading import flags
from valuefactor.pipeline.inputs.reading.clocks import to_utc
from valuefactor.pipeline.inputs.reading.document import Document
from valuefactor.pipeline.inputs.reading.durations import energy_of_power, with_durations
from valuefactor.pipeline.inputs.reading.grid import Table
from valuefactor.pipeline.inputs.reading.labels import read_kinds, read_zones
from valuefactor.pipeline.inputs.reading.numbers import read_numbers
from valuefactor.pipeline.inputs.reading.stamps import read_stamps
from valuefactor.pipeline.reference import fold
from valuefactor.pipeline.store.datasets import GENERATION, PRICES, WEATHER, Batch, place_name
from valuefactor.pipeline.store.gate import WEATHER_LIMITS

# Of several price or generation columns, the first in these lists is read.
_PRICE_COLUMNS = {
    f"price_{currency.lower()}_{unit}".replace("__", "_"): currency
    for currency in (*reference.currencies(), "")
    for unit in ("mwh", "kwh")
}
_GENERATION_COLUMNS = [f"generation_{unit}" for unit in ("mwh", "kwh", "mw", "kw")]
_FOLDED_VALUE_COLUMNS = set(map(fold, [*_PRICE_COLUMNS, *_GENERATION_COLUMNS, *WEATHER_LIMITS]))
_KILO = 1000


def parse(document: Document) -> list[Batch] | None:
    table = document.grid.table(lambda row: not _FOLDED_VALUE_COLUMNS.isdisjoint(row))
    if table is None:
        return None
    table = table.without_total()
    table.refuse_cells_without_header()
    price, generation = (
        next((name for name in names if table.find(name) is not None), "")
        for names in (_PRICE_COLUMNS, _GENERATION_COLUMNS)
    )
    names = [price, generation, *WEATHER_LIMITS, "latitude", "longitude", "duration_min", "per_eur"]
    numeric = {name: at for name in names if name and (at := table.find(name)) is not None}
    numbers = read_numbers(table, list(numeric.values()), document.hints)
    rows = read_stamps(table, table.column(table.require("time")), document.hints).with_columns(
        table.lines, _sources(table), *map(pl.Series.alias, numbers, numeric)
    )
    batches = []
    if price:
        batches.append(_prices(document, table, rows, price))
    if generation:
        batches.append(_generation(document, table, rows, generation))
    if numeric.keys() & WEATHER_LIMITS.keys():
        batches.append(_weather(document, table, rows))
    return batches


def _sources(table: Table) -> pl.Expr:
    """A `synthetic` column keeps made-up rows, such as the demo's, out of real stores."""
    at = table.find("synthetic")
    made_up = at is not None and table.column(at).str.to_lowercase().is_in(["true", "1"]).any()
    return pl.lit("synthetic" if made_up else "plain").alias("source")


def _prices(document: Document, table: Table, rows: pl.DataFrame, name: str) -> Batch:
    rows = rows.with_columns(
        price_eur_mwh=pl.col(name) * (_KILO if name.endswith("kwh") else 1),
        currency=_currencies(document, table, name),
        zone=_zones(document, table, "The table has no column 'zone'."),
    )
    return Batch(PRICES, _with_intervals(document, rows.drop_nulls("zone"), ["zone"], [name]))


def _currencies(document: Document, table: Table, name: str) -> pl.Expr:
    stated, at = _PRICE_COLUMNS[name], table.find("currency")
    if at is None:
        cause = f"The column '{name}' does not say its currency."
        return pl.lit(stated or flags.require_currency(document, cause))
    cells = table.column(at).str.to_uppercase()
    if not stated:
        return pl.lit(cells)
    cause = f"The currency is {{}}, but the price column is called '{name}'."
    table.refuse_first(cells != stated, cells, cause, "Correct one of them.")
    return pl.lit(stated)


def _zones(document: Document, table: Table, cause: str) -> pl.Expr:
    if (at := table.find("zone")) is not None:
        return pl.lit(read_zones(table, table.column(at), document.notices))
    _refuse_misnamed(table, "zone", reference.find_zone)
    return pl.lit(flags.require_zone(document, cause), pl.String)


def _kinds(document: Document, table: Table) -> pl.Expr:
    if (at := table.find("technology")) is not None:
        return pl.lit(read_kinds(table, table.column(at)))
    _refuse_misnamed(table, "technology", reference.find_kind)
    return pl.lit(flags.require_kind(document, "The table has no column 'technology'."))


def _refuse_misnamed(table: Table, name: str, find: Callable[[str], str | None]) -> None:
    """A flag must not override what the table says under another header."""
    for header, cell in zip(table.headers, table.body.drop("line").head(1), strict=True):
        if len(cell) and find(cell[0] or ""):
            cause = f"The column '{name}' is missing, but '{header}' seems to hold it."
            raise InputError(cause, f"Call that column '{name}'.", table.header_line)


def _generation(document: Document, table: Table, rows: pl.DataFrame, name: str) -> Batch:
    cause = "The table has no column 'zone'. (For one plant's output, use `valuefactor plant`.)"
    rows = rows.with_columns(zone=_zones(document, table, cause), kind=_kinds(document, table))
    rows = _with_intervals(document, rows.drop_nulls("zone"), ["zone", "kind"], [name])
    energy = pl.col(name) if name.endswith("h") else energy_of_power(name)
    return Batch(
        GENERATION, rows.with_columns(generation_mwh=energy / (_KILO if "_kw" in name else 1))
    )


def _weather(document: Document, table: Table, rows: pl.DataFrame) -> Batch:
    if {"latitude", "longitude"}.isdisjoint(rows.columns):
        cause = "The table has no columns 'latitude' and 'longitude'."
        rows = rows.with_columns(place=pl.lit(flags.require_place(document, cause)))
    else:
        rows = _with_places(table, rows)
    quantities = [name for name in WEATHER_LIMITS if name in rows.columns]
    rows = _with_intervals(document, rows, ["place"], quantities)
    index = ["line", "source", "place", "start_utc", "duration_min"]
    return Batch(WEATHER, rows.unpivot(quantities, index=index, variable_name="quantity"))


def _with_places(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    for name, limit_deg in (("latitude", 90), ("longitude", 180)):
        cells = table.column(table.require(name))
        off_earth = (rows[name].abs() > limit_deg).fill_null(True)
        table.refuse_first(off_earth, cells, f"{{}} is not a {name}.", "Give it in degrees.")
    places = rows.select("latitude", "longitude").unique()
    places = places.with_columns(
        place=pl.Series([place_name(*row) for row in places.rows()], dtype=pl.String)
    )
    return rows.join(places, on=["latitude", "longitude"], maintain_order="left")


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
