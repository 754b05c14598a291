"""ENTSO-E's older web export of day-ahead prices. Zone, currency and clock are in the header."""

import re

import polars as pl

from valuefactor.pipeline.clock import MARKET_TIMEZONE
from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.reference import find_zone, fold
from valuefactor.pipeline.sources.reading.document import Document
from valuefactor.pipeline.sources.reading.durations import with_durations
from valuefactor.pipeline.sources.reading.grid import Table
from valuefactor.pipeline.sources.reading.stamps import read_stamps
from valuefactor.pipeline.sources.reading.wide import read_wide
from valuefactor.pipeline.store.datasets import PRICES, Batch

_CLOCKS = {
    "mtucetcest": MARKET_TIMEZONE,
    "mtueeteest": "Europe/Helsinki",
    "mtuwetwest": "Europe/Lisbon",
    "mtuutc": "UTC",
}


def parse(document: Document) -> list[Batch] | None:
    table = document.grid.table(
        lambda row: row[0] in _CLOCKS and any(cell.startswith("dayaheadprice") for cell in row[1:2])
    )
    if table is None:
        return None
    _check_currency(table)
    start = table.column(0).str.replace(r"\s+-\s+.*$", "")
    stamps = read_stamps(table, start, document.hints, day_first=True)
    timezone = _CLOCKS[fold(table.headers[0])]
    rows = read_wide(document, table, stamps, timezone, {1: {"zone": _zone(table)}}, PRICES.value)
    # End minus start is wrong at the clock changes, so the starts decide.
    rows = with_durations(rows, [], document.notices)
    return [Batch(PRICES, rows.with_columns(source=pl.lit("entsoe")))]


def _zone(table: Table) -> str:
    zone = next(filter(None, map(find_zone, table.headers)), None)
    if zone is None:
        raise InputError(
            "The header names no known bidding zone.",
            "Its last cell should be like BZN|SE3. Export the prices by bidding zone.",
            table.header_line,
        )
    return zone


def _check_currency(table: Table) -> None:
    remedy = "Export the prices in EUR."
    if not re.search(r"EUR\s*/\s*MWh", table.headers[1], re.IGNORECASE):
        raise InputError(f"'{table.headers[1]}' is not in EUR/MWh.", remedy, table.header_line)
    if (at := table.find("Currency")) is not None:
        currency = table.column(at)
        other = ~currency.str.to_uppercase().is_in(["EUR", "N/E", "N/A", "-"])
        table.refuse_first(other, currency, "The price is in {}.", remedy)
