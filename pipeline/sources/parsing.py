"""From the bytes of a file or a reply to rows that are fit for the store."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.sources.reading.document import Document, Hints, open_documents
from valuefactor.pipeline.sources.registry import PARSERS
from valuefactor.pipeline.store.datasets import Batch
from valuefactor.pipeline.store.gate import admit


@dataclass
class Parsed:
    batches: list[Batch] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    hints_used: dict[str, str] = field(default_factory=dict)


def parse(content: bytes, given_hints: Mapping[str, str] | None = None) -> Parsed:
    """Recognise a file or a reply by its content, parse it and pass it through the gate."""
    hints = Hints(given_hints or {})
    documents = open_documents(content, hints)
    parsed, unknown = Parsed(hints_used=hints.used), []
    for document in documents:
        try:
            batches = _parse_document(document)
        except InputError as error:
            error.part = document.part
            raise
        if batches is None:
            unknown.append(document)
        parsed.batches += batches or []
        parsed.notices += [f"{document.part} {notice}".strip() for notice in document.notices]
    if len(unknown) == len(documents):
        raise _unknown_format(unknown[0])
    parsed.notices += [f"{document.part} is in no known format; skipped." for document in unknown]
    return parsed


def _parse_document(document: Document) -> list[Batch] | None:
    for parser in PARSERS:
        if (batches := parser(document)) is not None:
            return [tidy for batch in batches for tidy in admit(batch, document.notices)]
    return None


def _unknown_format(document: Document) -> InputError:
    grid = document.grid
    first_row = ", ".join(filter(None, grid.head[0])) if grid.head else ""
    return InputError(
        f"The format is not known. The file begins {first_row[:60]!r}.",
        "Use a publisher's file as it was downloaded, or a plain table with the columns time, zone "
        "and price_eur_mwh, or time, zone, technology and generation_mwh.",
        grid.cells["line"][0] if grid.head else 1,
    )
