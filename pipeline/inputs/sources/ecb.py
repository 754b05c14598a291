"""The European Central Bank's daily reference rates: its data API's CSV, and eurofxref-hist."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime, timedelta

import polars as pl

from valuefactor.pipeline import reference
from valuefactor.pipeline.clock import DAY_MIN
from valuefactor.pipeline.inputs.reading.document import Document
from valuefactor.pipeline.inputs.reading.grid import Table
from valuefactor.pipeline.inputs.reading.numbers import read_numbers
from valuefactor.pipeline.inputs.sources.replies import utc_times
from valuefactor.pipeline.inputs.sources.service import (
    Request,
    Service,
    Span,
    judge_not_found_as_empty,
)
from valuefactor.pipeline.store.datasets import RATES, Batch

SOURCE = "ecb"
_CURRENCIES = tuple(name for name in reference.currencies() if name != "EUR")
_LONGEST_HOLIDAY = timedelta(days=10)  # a span's first days may need the rate from before it
_REMEDY = "Use the ECB's daily reference rates, in units per euro."


def _ask(currencies: Sequence[str], span: Span) -> Iterator[Request]:
    padded = Span(span.start - _LONGEST_HOLIDAY, span.end)
    params = {
        "startPeriod": str(padded.start.date()),
        "endPeriod": str(padded.last_instant.date()),
        "format": "csvdata",
        "detail": "dataonly",
    }
    for currency in currencies:
        yield Request(f"/service/data/EXR/D.{currency}.EUR.SP00.A", params, (currency,), padded)


SERVICE = Service(
    source=SOURCE,
    title="ECB",
    base_url="https://data-api.ecb.europa.eu",
    dataset=RATES,
    places=_CURRENCIES,
    first=datetime(1999, 1, 1, tzinfo=UTC),
    interval_s=1,
    ask=_ask,
    probe_place="SEK",
    divisible=False,
    judge=judge_not_found_as_empty,
)


def parse(document: Document) -> list[Batch] | None:
    if table := document.grid.table(lambda row: {"currency", "timeperiod", "obsvalue"} <= set(row)):
        return _parse_long(document, table)
    if table := document.grid.table(_is_wide_header):
        table.refuse_cells_without_header()
        day_at = table.require("Date")
        columns = {name: at for name in _CURRENCIES if (at := table.find(name)) is not None}
        return _rates(document, table, day_at, columns)
    return None


def _is_wide_header(row: list[str]) -> bool:
    names = {name.upper() for name in row} - {"", "DATE"}
    only_currencies = {*map(len, names)} == {3}
    is_per_euro = "EUR" not in names and not names.isdisjoint(_CURRENCIES)
    return "date" in row and is_per_euro and (only_currencies or "USD" in names)


def _parse_long(document: Document, table: Table) -> list[Batch]:
    for name, wanted in (("FREQ", "D"), ("CURRENCY_DENOM", "EUR")):
        if (at := table.find(name)) is not None:
            cells = table.column(at)
            table.refuse_first(cells.str.to_uppercase() != wanted, cells, name + " is {}.", _REMEDY)
    currencies = table.column(table.require("CURRENCY")).str.to_uppercase()
    if unknown := sorted(set(currencies.drop_nulls()) - set(_CURRENCIES)):
        document.notices.append(f"The rates of {', '.join(unknown):.60} are not read.")
    day_at, value_at = table.require("TIME_PERIOD"), table.require("OBS_VALUE")
    return [
        batch
        for name in _CURRENCIES
        if name in currencies
        for batch in _rates(document, table.where(currencies == name), day_at, {name: value_at})
    ]


def _rates(
    document: Document, table: Table, day_at: int, columns: Mapping[str, int]
) -> list[Batch]:
    days = pl.DataFrame([table.lines, utc_times(document, table, day_at)])
    days = days.with_columns(source=pl.lit(SOURCE), duration_min=DAY_MIN)
    all_rates = read_numbers(table, list(columns.values()), document.hints)
    batches = []
    for (currency, at), per_eur in zip(columns.items(), all_rates, strict=True):
        implausible = ~per_eur.is_between(*reference.currencies()[currency])
        cause = f"One euro cannot be {{}} {currency}."
        table.refuse_first(implausible, table.column(at), cause, _REMEDY)
        batches.append(Batch(RATES, days.with_columns(currency=pl.lit(currency), per_eur=per_eur)))
    return batches
