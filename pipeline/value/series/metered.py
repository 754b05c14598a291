"""A technology's metered energy: the sum of its kinds, from one source in each month."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache

import numpy as np

from valuefactor.pipeline import reference
from valuefactor.pipeline.store.arrays import Labelled
from valuefactor.pipeline.store.datasets import GENERATION
from valuefactor.pipeline.value.series.blanks import with_zeros
from valuefactor.pipeline.value.series.kinds import MAIN, REST, Offer, add_up, is_fragment, shares
from valuefactor.pipeline.value.series.reported import Reported, Trace, reported
from valuefactor.pipeline.value.timeline import LONGEST_MONTH_QUARTERS, Mask, Year, year_of

MonthSources = Sequence[str | None]  # twelve, with None for a month that no source has

YearBefore = Callable[[], Labelled]  # reads that year's generation, which is seldom needed


def offers_of(
    generation: Reported, zone: str, year: Year, year_before: YearBefore = dict
) -> dict[str, dict[str, Offer]]:
    """By technology, and then by source. A source that has only a fragment makes no offer."""
    earlier = cache(lambda: reported(GENERATION, year_before(), year_of(year.number - 1)))
    found: dict[str, dict[str, Offer]] = {}
    for source, all_kinds in generation.items():
        for technology, traces in by_technology(with_zeros(all_kinds, zone, year)).items():
            running = {}
            if _may_lack_a_kind(technology, traces):
                running = closing_shares(
                    by_technology(earlier().get(source, {})).get(technology, {})
                )
            found.setdefault(technology, {})[source] = add_up(technology, traces, running)
    return {technology: _whole_ones(technology, rivals) for technology, rivals in found.items()}


def by_technology(kinds: Mapping[str, Trace]) -> dict[str, dict[str, Trace]]:
    grouped: dict[str, dict[str, Trace]] = {}
    for kind, trace in kinds.items():
        grouped.setdefault(reference.technology_of_kind()[kind], {})[kind] = trace
    return grouped


def closing_shares(kinds: Mapping[str, Trace]) -> dict[str, float]:
    """The kinds that have values in the year's last month, and a main one in any case."""
    return {
        kind: share
        for kind, share in shares(kinds).items()
        if share > MAIN or kinds[kind].known[-LONGEST_MONTH_QUARTERS:].any()
    }


def _may_lack_a_kind(technology: str, kinds: Mapping[str, Trace]) -> bool:
    """Only then does it matter what the year before had."""
    its_parts = {kind for kind, its in reference.technology_of_kind().items() if its == technology}
    from_the_start = {kind for kind, trace in kinds.items() if trace.known[0]}
    return technology not in kinds and not its_parts - {technology} <= from_the_start


def _whole_ones(technology: str, rivals: Mapping[str, Offer]) -> dict[str, Offer]:
    whole = {
        source: offer
        for source, offer in rivals.items()
        if technology in (REST, *offer.kinds)
        or not any(is_fragment(offer.total, o.total) for o in rivals.values() if o is not offer)
    }
    return whole or dict(rivals)


def choose_sources(offers: Mapping[str, Offer], priced: Mask, year: Year) -> MonthSources:
    """Where none has the technology whole, the one with most of its kinds still gives those."""

    def choose(month: slice) -> str | None:
        totals = {source: offer.total.known[month] for source, offer in offers.items()}
        return leader(totals, priced[month]) or leader(
            {
                source: np.any([kind.known[month] for kind in offer.kinds.values()], axis=0)
                for source, offer in offers.items()
            }
        )

    return list(map(choose, year.month_quarters))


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
