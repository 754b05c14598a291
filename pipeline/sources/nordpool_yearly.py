"""Nord Pool's yearly Elspot price files: a date, an hour and one column per area, in CET/CEST."""

import re

import polars as pl

from valuefactor.pipeline.clock import HOUR_MIN, MARKET_TIMEZONE
from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.reference import find_zone, fold
from valuefactor.pipeline.sources.reading.document import Document
from valuefactor.pipeline.sources.reading.grid import Table
from valuefactor.pipeline.sources.reading.stamps import read_stamps
from valuefactor.pipeline.sources.reading.wide import read_wide
from valuefactor.pipeline.store.datasets import PRICES, Batch

_NOT_BIDDING_ZONES = {"", "sys", "ele", "fre"}


def parse(document: Document) -> list[Batch] | None:
    table = document.grid.table(lambda row: "hours" in row[1:2] and any(map(find_zone, row)))
    if table is None:
        return None
    _check_title(document, table)
    table.refuse_cells_without_header()
    hour = table.column(1).str.extract(r"^(\d{1,2})\D+\d{1,2}$")
    table.refuse_first(
        hour.is_null(), table.column(1), "{} is not an hour.", "Write it like 00 - 01."
    )
    date = table.column(0).str.strip_suffix(" 00:00:00")  # as a workbook's date cell comes
    stamps = read_stamps(table, date + " " + hour, document.hints, day_first=True)
    series = _zone_columns(table, document.notices)
    rows = read_wide(document, table, stamps, MARKET_TIMEZONE, series, PRICES.value)
    return [Batch(PRICES, rows.with_columns(source=pl.lit("nordpool"), duration_min=HOUR_MIN))]


def _check_title(document: Document, table: Table) -> None:
    """Only the title says what the numbers are. Without it, `SYS` still shows they are prices."""
    above = document.grid.cells.filter(pl.col("line") < table.header_line)
    title = " ".join(above["0"].drop_nulls())
    currency = re.search(r"\b([A-Z]{3})/MWH", title.upper())
    if currency is None and table.find("SYS") is None:
        cause = "The table has Nord Pool's yearly layout, but nothing shows that it holds prices."
        raise InputError(cause, "Use the Elspot price file with its title rows.", table.header_line)
    if currency and currency[1] != "EUR":
        raise InputError(f"The prices are in {currency[1]}.", "Use the file in EUR.", 1)


def _zone_columns(table: Table, notices: list[str]) -> dict[int, dict[str, str]]:
    series = {}
    for at, header in enumerate(table.headers[2:], start=2):
        if zone := find_zone(header):
            series[at] = {"zone": zone}
        elif fold(header) not in _NOT_BIDDING_ZONES:
            notices.append(f"The column '{header}' is not a known bidding zone; skipped.")
    return series
