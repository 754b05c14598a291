"""A technology's metered energy: the sum of its kinds, from one source in each month."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from valuefactor.pipeline import reference
from valuefactor.pipeline.value.series.reported import Reported, Trace
from valuefactor.pipeline.value.timeline import Mask, Year

MonthSources = Sequence[str | None]  # twelve, with None for a month that no source has


@dataclass(frozen=True)
class Offer:
    """What one source has of one technology."""

    total: Trace
    kinds: Mapping[str, Trace]


def offers(generation: Reported) -> dict[str, dict[str, Offer]]:
    """By technology, and then by source."""
    grouped: dict[str, dict[str, dict[str, Trace]]] = {}
    for source, kinds in generation.items():
        for kind, trace in kinds.items():
            technology = reference.technology_of_kind()[kind]
            grouped.setdefault(technology, {}).setdefault(source, {})[kind] = trace
    return {
        technology: {
            source: Offer(reduce(_add, kinds.values()), kinds) for source, kinds in sources.items()
        }
        for technology, sources in grouped.items()
    }


def choose_sources(by_source: Mapping[str, Trace], priced: Mask, year: Year) -> MonthSources:
    return [
        leader({source: trace.known[month] for source, trace in by_source.items()}, priced[month])
        for month in year.month_quarters
    ]


def leader(known: Mapping[str, Mask], priced: Mask | None = None) -> str | None:
    """The source that covers most of a month's priced time, and then the best ranked.

    It serves the month alone, since sources differ in what they measure.
    """
    sources = [source for source, quarters in known.items() if quarters.any()]
    if len(sources) < 2:
        return next(iter(sources), None)
    covered = known if priced is None else {source: known[source] & priced for source in sources}
    if not any(quarters.any() for quarters in covered.values()):
        covered = known
    ranks = reference.source_ranks()
    return min(sources, key=lambda source: (-np.count_nonzero(covered[source]), ranks[source]))


def from_chosen(by_source: Mapping[str, Trace], chosen: MonthSources, year: Year) -> Trace:
    if len(by_source) == 1 and {*chosen, None} == {*by_source, None}:
        return next(iter(by_source.values()))  # the only source is chosen wherever it has values
    parts = [(trace, served_by(source, chosen, year)) for source, trace in by_source.items()]
    return Trace.spliced(parts, year)


def served_by(source: str, chosen: MonthSources, year: Year) -> Mask:
    return year.in_months([source == its for its in chosen])


def _add(total: Trace, part: Trace) -> Trace:
    both = total.values + part.values
    either = np.where(np.isnan(both), np.fmax(total.values, part.values), both)
    return Trace(either, np.minimum(total.steps_min, part.steps_min))
