"""The European Central Bank's daily reference rates: its data API's CSV, and eurofxref-hist."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta

import polars as pl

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
_CURRENCIES = ("SEK", "NOK", "DKK")
_PLAUSIBLE_PER_EUR = (4, 40)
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
    judge=judge_not_found_as_empty,
)


def parse(document: Document) -> list[Batch] | None:
    if table := document.grid.table(lambda row: {"currency", "timeperiod", "obsvalue"} <= set(row)):
        return _parse_long(document, table)
    if table := document.grid.table(_is_wide_header):
        table.refuse_cells_without_header()
        day_at = table.require("Date")
        columns = {name: at for name in _CURRENCIES if (at := table.find(name)) is not None}
        return [_rates(document, table, day_at, at, currency) for currency, at in columns.items()]
    return None


def _is_wide_header(row: list[str]) -> bool:
    names = {name.upper() for name in row} - {"", "DATE"}
    only_currencies = {*map(len, names)} == {3}
    return (
        "date" in row and not names.isdisjoint(_CURRENCIES) and (only_currencies or "USD" in names)
    )


def _parse_long(document: Document, table: Table) -> list[Batch]:
    for name, wanted in (("FREQ", "D"), ("CURRENCY_DENOM", "EUR")):
        if (at := table.find(name)) is not None:
            cells = table.column(at)
            table.refuse_first(cells.str.to_uppercase() != wanted, cells, name + " is {}.", _REMEDY)
    currencies = table.column(table.require("CURRENCY")).str.to_uppercase()
    if not currencies.is_in(_CURRENCIES).all():
        document.notices.append(f"Only the rates of {', '.join(_CURRENCIES)} are read.")
    day_at, value_at = table.require("TIME_PERIOD"), table.require("OBS_VALUE")
    return [
        _rates(document, table.where(currencies == currency), day_at, value_at, currency)
        for currency in _CURRENCIES
        if currency in currencies
    ]


def _rates(document: Document, table: Table, day_at: int, value_at: int, currency: str) -> Batch:
    [per_eur] = read_numbers(table, [value_at], document.hints)
    implausible = ~per_eur.is_between(*_PLAUSIBLE_PER_EUR)
    cause = f"One euro cannot be {{}} {currency}."
    table.refuse_first(implausible, table.column(value_at), cause, _REMEDY)
    rows = pl.DataFrame([table.lines, utc_times(document, table, day_at), per_eur.alias("per_eur")])
    labels = {"source": pl.lit(SOURCE), "currency": pl.lit(currency)}
    return Batch(RATES, rows.with_columns(duration_min=DAY_MIN, **labels))
