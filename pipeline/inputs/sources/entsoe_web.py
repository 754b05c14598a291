"""The CSV exports of ENTSO-E's Transparency Platform: day-ahead prices and generation per type.

Each comes in an older and a newer layout. All give an interval, the MTU, as "start - end".
"""

import re
from datetime import UTC, datetime

import polars as pl

from valuefactor.pipeline.clock import HOUR_MIN
from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.inputs.reading.clocks import named_clock
from valuefactor.pipeline.inputs.reading.document import Document
from valuefactor.pipeline.inputs.reading.durations import energy_of_power
from valuefactor.pipeline.inputs.reading.flags import require_currency, require_zone
from valuefactor.pipeline.inputs.reading.grid import Table
from valuefactor.pipeline.inputs.reading.labels import read_kinds, read_zones
from valuefactor.pipeline.inputs.reading.stamps import read_intervals
from valuefactor.pipeline.inputs.reading.wide import read_wide
from valuefactor.pipeline.reference import find_production_type, find_zone, fold
from valuefactor.pipeline.store.datasets import GENERATION, PRICES, Batch

SOURCE = "entsoe"
# These match folded headers.
_MTU = re.compile(r"mtu([cew]et([cew]est)?|utc)?")
_PRICE = re.compile(r"dayaheadprice(.*)")
_GENERATION_OF_TYPE = re.compile(r"(.+)actualaggregatedmw")

_CLOCK_AFTER_INTERVAL = r"(?i)\s*\((UTC|[CEW]ET/[CEW]EST)\)$"
# Until the coupled auction went to quarters, these zones' quarter prices were EXAA's own auction.
_TWO_AUCTIONS = ["DE-LU", "DE-AT-LU", "AT"]
_QUARTERS_COUPLED = datetime(2025, 9, 30, 22, tzinfo=UTC)
_OTHER_AUCTION = "Prices from other auctions than the coupled day-ahead are left out."


def parse(document: Document) -> list[Batch] | None:
    table = document.grid.table(lambda row: any(map(_MTU.fullmatch, row)))
    if table is None:
        return None
    table = table.without_total()
    if _columns(table, _PRICE):
        return [Batch(PRICES, _prices(document, table))]
    if _columns(table, _GENERATION_OF_TYPE) or table.find("Production Type") is not None:
        return [Batch(GENERATION, _generation(document, table))]
    return None


def _columns(table: Table, pattern: re.Pattern[str]) -> dict[int, re.Match[str]]:
    matches = (pattern.fullmatch(fold(header)) for header in table.headers)
    return {at: match for at, match in enumerate(matches) if match}


def _prices(document: Document, table: Table) -> pl.DataFrame:
    at, *others = _columns(table, _PRICE)
    if others:
        cause = "There is more than one column of day-ahead prices."
        raise InputError(cause, "Export one zone at a time.", table.header_line)
    sequence_at = table.find("Sequence")
    if sequence_at is not None:
        is_other = table.column(sequence_at).str.contains(r"[2-9]$").fill_null(False)
        if is_other.any():
            document.notices.append(_OTHER_AUCTION)
            table = table.where(~is_other)
    labels = [_currency(document, table, table.headers[at])]
    rows = _read(document, table, labels, {at: {}}, PRICES.value)
    return rows if sequence_at is not None else _coupled_only(rows, document.notices)


def _currency(document: Document, table: Table, header: str) -> pl.Expr:
    """A column of currencies outranks the header, which says EUR whatever the rows hold."""
    stated = re.search(r"[\[(]\s*(?:([A-Z]{3})|CURRENCY)\s*/\s*MWH", header.upper())
    if stated is None:
        cause = f"'{header}' is not a price per MWh."
        raise InputError(cause, "Keep the header as it was exported.", table.header_line)
    if (at := table.find("Currency")) is None:
        name = stated[1] or require_currency(document, "The file does not name its currency.")
        return pl.lit(name).alias("currency")
    cells = pl.lit(table.column(at)).str.to_uppercase()
    named = pl.when(~cells.is_in(["N/E", "N/A", "-"])).then(cells)
    return named.fill_null(pl.lit(stated[1], pl.String)).alias("currency")


def _coupled_only(rows: pl.DataFrame, notices: list[str]) -> pl.DataFrame:
    coupled = rows.remove(
        pl.col("zone").is_in(_TWO_AUCTIONS),
        pl.col("duration_min") < HOUR_MIN,
        pl.col("start_utc") < _QUARTERS_COUPLED,
    )
    if coupled.height < rows.height:
        notices.append(f"{_OTHER_AUCTION} Before October 2025, export the 60-minute prices.")
    return coupled


def _generation(document: Document, table: Table) -> pl.DataFrame:
    labels: list[pl.Expr] = []
    series: dict[int, dict[str, str]] = {}
    if (type_at := table.find("Production Type")) is not None:
        labels.append(pl.lit(read_kinds(table, table.column(type_at), find_production_type)))
        series[table.require("Generation (MW)")] = {}
    for at, match in _columns(table, _GENERATION_OF_TYPE).items():
        kind = find_production_type(match[1])
        if kind is None or type_at is not None:
            cause = f"The column '{table.headers[at]}' is not a known production type."
            raise InputError(cause, "Correct its name, or remove it.", table.header_line)
        series[at] = {"kind": kind}
    rows = _read(document, table, labels, series, "power_mw")
    return rows.with_columns(generation_mwh=energy_of_power("power_mw"))


def _read(
    document: Document,
    table: Table,
    labels: list[pl.Expr],
    series: dict[int, dict[str, str]],
    value_name: str,
) -> pl.DataFrame:
    table.refuse_cells_without_header()
    stamps, timezone = _intervals(document, table)
    stamps = stamps.with_columns(*labels, zone=_zones(document, table), source=pl.lit(SOURCE))
    return read_wide(document, table, stamps, timezone, series, value_name).drop_nulls("zone")


def _intervals(document: Document, table: Table) -> tuple[pl.DataFrame, str]:
    at = min(_columns(table, _MTU))
    cells = table.column(at)
    timezone = named_clock(table.headers[at])
    if timezone is None:  # the older generation export names it in every row
        clocks = cells.str.extract(_CLOCK_AFTER_INTERVAL, 0).drop_nulls().unique()
        cause = "The file does not name one clock for its times."
        timezone = named_clock(clocks[0]) if len(clocks) == 1 else None
        timezone = timezone or document.hints.require("timezone", cause, "Europe/Stockholm")
        cells = cells.str.replace(_CLOCK_AFTER_INTERVAL, "")
    if not cells.str.contains(" - ", literal=True).all():
        cells = cells.str.replace(r"\s+[-\u2013]\s+", " - ")
    starts, ends = cells.str.splitn(" - ", 2).struct.unnest()
    remedy = "Write it like 31.03.2024 14:00 - 31.03.2024 15:00."
    table.refuse_first(ends.is_null(), cells, "{} is not an interval.", remedy)
    stamps = read_intervals(table, starts, ends, document.hints, day_first=True)
    return stamps, timezone


def _zones(document: Document, table: Table) -> pl.Expr:
    if (at := table.find("Area")) is not None:
        return pl.lit(read_zones(table, table.column(at), document.notices))
    # The older price export has the zone as an extra cell at the end of its header.
    named = [name for name in table.headers if "|" in name or find_zone(name)]
    if not named:
        return pl.lit(require_zone(document, "The file does not name its zone."), pl.String)
    if (zone := find_zone(named[0])) is None:
        raise InputError(
            "The header names no known bidding zone.",
            "Its last cell should be like BZN|SE3. Export the prices by bidding zone.",
            table.header_line,
        )
    return pl.lit(zone)
