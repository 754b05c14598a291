"""From the bytes of a file or a reply to rows that are fit for the store."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace

import polars as pl

from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.inputs.reading.document import Document, Hints, open_documents
from valuefactor.pipeline.inputs.reading.labels import with_german_zones
from valuefactor.pipeline.inputs.reading.text import NotTextError
from valuefactor.pipeline.inputs.sources.currency import in_euros
from valuefactor.pipeline.inputs.sources.omissions import without_omitted
from valuefactor.pipeline.inputs.sources.registry import PARSERS
from valuefactor.pipeline.store.datasets import RATES, Batch
from valuefactor.pipeline.store.gate import admit

_METER_WORDS = re.compile(r"meter|plant|inverter|kwh|energy")


@dataclass
class Parsed:
    batches: list[Batch] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    hints_used: dict[str, str] = field(default_factory=dict)


def parse(
    content: bytes,
    given_hints: Mapping[str, str] | None = None,
    rates: pl.DataFrame | None = None,
    name: str = "",
) -> Parsed:
    """Recognise a file or a reply by its content, parse it and pass it through the gate.

    `rates` are the store's, for prices that are not in euros and give no rate of their own.
    The file's `name` tells apart those that look alike, such as the prices of two auctions.
    """
    hints = Hints(given_hints or {})
    documents = [replace(each, file_name=name) for each in open_documents(content, hints)]
    found = [(document, _recognise(document)) for document in documents]
    if all(batches is None for _, batches in found):
        with _naming(documents[0]):
            raise _unknown_format(documents[0])
    rates = with_rates_of([batch for _, batches in found for batch in batches or []], rates)
    parsed = Parsed(hints_used=hints.used)
    for document, batches in found:
        if batches is None:
            document.notices.append("The format is not known; skipped.")
        with _naming(document):
            for batch in batches or []:
                parsed.batches += tidy(document, batch, rates)
        prefix = f"{document.part}: " if document.part else ""
        parsed.notices += [prefix + notice for notice in document.notices]
    parsed.batches = without_omitted(parsed.batches, hints.given)
    return parsed


def tidy(document: Document, batch: Batch, rates: pl.DataFrame | None) -> list[Batch]:
    """A parser's batch in bidding zones and euros, and through the gate."""
    batch = Batch(batch.dataset, with_german_zones(batch.rows, document.notices))
    return admit(in_euros(batch, rates, document), document.notices)


def with_rates_of(batches: Sequence[Batch], rates: pl.DataFrame | None) -> pl.DataFrame | None:
    """`rates`, followed by any that the batches hold. For one day, the last row counts."""
    new = [
        batch.rows.select(*RATES.schema).cast(RATES.schema).drop_nulls()
        for batch in batches
        if batch.dataset is RATES
    ]
    return pl.concat(new if rates is None else [rates, *new]) if new else rates


def _recognise(document: Document) -> list[Batch] | None:
    with _naming(document), suppress(NotTextError):
        for parser in PARSERS:
            if (batches := parser(document)) is not None:
                return batches
    return None


@contextmanager
def _naming(document: Document) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.part = document.part
        raise


def _unknown_format(document: Document) -> InputError:
    grid = document.grid
    first_row = ", ".join(filter(None, grid.head[0])) if grid.head else document.text.lstrip()
    remedy = (
        "Use a publisher's file as it was downloaded, or a plain table with the columns time, zone "
        "and price_eur_mwh, or time, zone, technology and generation_mwh."
    )
    if grid.find_row(lambda row: any(map(_METER_WORDS.search, row))) is not None:
        remedy = f"If it is one plant's output, use `valuefactor plant FILE --zone ZONE`.\n{remedy}"
    return InputError(
        f"The format is not known. The file begins {first_row[:60]!r}.",
        remedy,
        grid.cells["line"][0] if grid.head else 1,
    )
