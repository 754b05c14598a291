"""Making tidy data afresh from the originals, in the order they were read."""

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import polars as pl

from valuefactor.pipeline.errors import InputError, ValueFactorError
from valuefactor.pipeline.inputs.sources import parsing
from valuefactor.pipeline.inputs.sources.currency import (
    CONVERTED_SUFFIX,
    UNCONVERTED_COUNT,
    MissingRatesError,
)
from valuefactor.pipeline.store.catalog import Partition, partitions_of
from valuefactor.pipeline.store.datasets import RATES
from valuefactor.pipeline.store.footprint import with_footprint
from valuefactor.pipeline.store.reading import Reading
from valuefactor.pipeline.store.store import Store
from valuefactor.pipeline.store.writer import Writer


class UnusableOriginalError(ValueFactorError):
    def __init__(
        self, store: Store, reading: Reading, fault: str = "is missing or damaged."
    ) -> None:
        super().__init__(
            f"The store's copy of {reading.origin} {fault}\n"
            f"Restore {store.original(reading.sha256)}, or go on without that input: "
            f"`valuefactor store remove {reading.id}`."
        )
        self.reading = reading


def replay(
    writer: Writer, originals: Store, only: Collection[Partition] | None = None
) -> list[str]:
    """Remake all partitions, or `only` some and what depends on them. Returns notices."""
    catalog = writer.catalog
    families = None if only is None else _dependent_families(catalog.readings, only)
    for partition in list(catalog.digests):
        if families is None or partition.family in families:
            del catalog.digests[partition]
    due = {
        at
        for at, reading in enumerate(catalog.readings)
        if families is None or families & _families(reading)
    }
    if any(_needs_rates(catalog.readings[at]) for at in due):
        due |= {at for at, reading in enumerate(catalog.readings) if _gives_rates(reading)}
    rates = None  # as they stood when each file was read, which later readings may have changed
    kept, notices, strayed = [], [], set[Partition]()
    for at, reading in enumerate(catalog.readings):
        if at not in due:
            kept.append(reading)
        elif parsed := _with_enough_rates(originals, reading, rates, catalog.readings[at + 1 :]):
            kept.append(_as_parsed(reading, parsed))
            strayed |= _families(kept[-1]) ^ _families(reading)
            writer.overlay(parsed.batches, families, reading.displaces)
            rates = parsing.with_rates_of(parsed.batches, rates)
        else:
            strayed |= _families(reading)
            notices.append(
                f"{reading.origin} is taken out too, since no exchange rates are left for it. Read "
                f"it again with new ones. There is a copy at {originals.original(reading.sha256)}."
            )
    catalog.readings[:] = kept
    # A later version can put an original's rows elsewhere than the one that first read it.
    if families is not None and strayed - families:
        notices += replay(writer, originals, strayed - families)
    return notices


def shaped_by(readings: Sequence[Reading], some: Sequence[Reading]) -> set[Partition]:
    """The families that cannot be replayed without `some` of the readings."""
    return _dependent_families(readings, partitions_of(*some))


def _dependent_families(
    readings: Iterable[Reading], changed: Iterable[Partition]
) -> set[Partition]:
    """The families of some partitions and, if there are rates among them, of converted prices."""
    families = {partition.family for partition in changed}
    if any(family.dataset == RATES.name for family in families):
        families |= _families(*filter(_needs_rates, readings))
    return families


def parse_original(store: Store, reading: Reading, rates: pl.DataFrame | None) -> parsing.Parsed:
    content = store.original_content(reading.sha256)
    if content is None:
        raise UnusableOriginalError(store, reading)
    try:
        return parsing.parse(content, reading.hints, rates, reading.file_name)
    except MissingRatesError:
        raise
    except InputError as error:
        raise UnusableOriginalError(store, reading, f"is refused: {error.cause}") from None


def _with_enough_rates(
    store: Store, reading: Reading, rates: pl.DataFrame | None, later: Sequence[Reading]
) -> parsing.Parsed | None:
    """Rates that came later make up for any that have been removed. None if none does."""
    givers, parsed = filter(_gives_rates, later), None
    while True:
        with suppress(MissingRatesError):
            parsed = parse_original(store, reading, rates)
            if _unconverted_count(parsed.hints_used) <= _unconverted_count(reading.hints):
                return parsed
        if (giver := next(givers, None)) is None:
            return parsed
        with suppress(MissingRatesError):
            rates = parsing.with_rates_of(parse_original(store, giver, rates).batches, rates)


def _as_parsed(reading: Reading, parsed: parsing.Parsed) -> Reading:
    hints = {name: value for name, value in reading.hints.items() if name != UNCONVERTED_COUNT}
    return with_footprint(replace(reading, hints=hints | parsed.hints_used), parsed.batches)


def _unconverted_count(hints: dict[str, str]) -> int:
    return int(hints.get(UNCONVERTED_COUNT, 0))


def _families(*readings: Reading) -> set[Partition]:
    return {partition.family for partition in partitions_of(*readings)}


def _needs_rates(reading: Reading) -> bool:
    return UNCONVERTED_COUNT in reading.hints or any(
        partition.source.endswith(CONVERTED_SUFFIX) for partition in partitions_of(reading)
    )


def _gives_rates(reading: Reading) -> bool:
    return any(partition.dataset == RATES.name for partition in partitions_of(reading))
