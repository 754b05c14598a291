"""eSett Open Data: settled generation in Sweden, Finland and Norway, in MWh per interval."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime

import polars as pl

from valuefactor.pipeline import reference
from valuefactor.pipeline.inputs.reading.document import Document
from valuefactor.pipeline.inputs.reading.durations import with_durations
from valuefactor.pipeline.inputs.reading.grid import Table
from valuefactor.pipeline.inputs.reading.numbers import read_numbers
from valuefactor.pipeline.inputs.sources.replies import (
    is_list_of,
    records_table,
    utc_times,
    zones_or_notices,
)
from valuefactor.pipeline.inputs.sources.service import Request, Service, Span, market_midnight
from valuefactor.pipeline.store.datasets import GENERATION, Batch

SOURCE = "esett"
# Each kind's field in a reply, and its column in the web export.
_NAMES_OF_KIND = {
    "hydro": ("hydro", "Hydro [MWh]"),
    "nuclear": ("nuclear", "Nuclear [MWh]"),
    "solar": ("solar", "Solar [MWh]"),
    "thermal": ("thermal", "Thermal [MWh]"),
    "wind_onshore": ("wind", "Wind Onshore [MWh]", "Wind [MWh]"),
    "wind_offshore": ("windOffshore", "Wind Offshore [MWh]"),
    "storage": ("energyStorage", "Energy Storage [MWh]"),
    "other": ("other", "Other [MWh]"),
}
_ZONES_WITH_REACTORS = ["SE3", "FI"]


def _ask(zones: Sequence[str], span: Span) -> Iterator[Request]:
    # One zone at a time: asked for several, eSett sends their sum.
    for zone in zones:
        area = reference.table("zones").filter(zone=zone)["eic"].item().replace("-", "_")
        for part in span.by_years(1):
            params = {"start": _stamp(part.start), "end": _stamp(part.end), "mba": area}
            yield Request("/EXP16/Volumes", params, (zone,), part)


def _stamp(instant: datetime) -> str:
    return f"{instant:%Y-%m-%dT%H:%M}:00.000Z"


SERVICE = Service(
    source=SOURCE,
    title="eSett",
    base_url="https://api.opendata.esett.com",
    dataset=GENERATION,
    places=("SE1", "SE2", "SE3", "SE4", "FI", "NO1", "NO2", "NO3", "NO4", "NO5"),
    first=market_midnight(date(2017, 5, 1)),
    interval_s=0.25,
    ask=_ask,
    probe_place="SE3",
)


def parse(document: Document) -> list[Batch] | None:
    table = _table(document)
    if table is None:
        return None
    columns = {
        kind: at for kind, names in _NAMES_OF_KIND.items() if (at := table.find(*names)) is not None
    }
    if not columns:
        return None
    if table.body.is_empty():
        return []
    table.refuse_cells_without_header()
    values = read_numbers(table, list(columns.values()), document.hints)
    wide = pl.DataFrame(
        [
            table.lines,
            zones_or_notices(document, table, table.column(table.require("MBA"))),
            utc_times(document, table, table.require("Date/Time UTC", "timestampUTC")),
            *map(pl.Series.alias, values, columns),
        ]
    )
    wide = _without_denmark(wide.drop_nulls("zone"), document.notices)
    if wide.is_empty():
        return []
    rows = with_durations(wide, ["zone"], document.notices).unpivot(
        list(columns),
        index=["line", "zone", "start_utc", "duration_min"],
        variable_name="kind",
        value_name=GENERATION.value,
    )
    no_reactor = (pl.col("kind") == "nuclear") & ~pl.col("zone").is_in(_ZONES_WITH_REACTORS)
    rows = rows.remove(no_reactor & (pl.col(GENERATION.value) == 0))
    return [Batch(GENERATION, rows.with_columns(source=pl.lit(SOURCE)))]


def _table(document: Document) -> Table | None:
    if document.json is None:
        return document.grid.table(lambda row: "datetimeutc" in row and "mba" in row)
    if is_list_of(document.json, "timestampUTC"):
        return records_table(document.json, "rows")
    return None


def _without_denmark(rows: pl.DataFrame, notices: list[str]) -> pl.DataFrame:
    kept = rows.remove(pl.col("zone").str.starts_with("DK"))
    if kept.height < rows.height:
        notices.append(
            "eSett books all Danish generation as 'other', so it is not read. "
            "Use Energi Data Service's ProductionConsumptionSettlement."
        )
    return kept
