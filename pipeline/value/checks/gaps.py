"""Time that is missing inside a series, and conflicting duplicates that left time missing."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from valuefactor.pipeline import reference
from valuefactor.pipeline.store.arrays import arrays_of
from valuefactor.pipeline.store.datasets import PRICES
from valuefactor.pipeline.value.checks.finding import (
    PRICE,
    Finding,
    Subject,
    amount,
    by_episode,
)
from valuefactor.pipeline.value.checks.series import Series
from valuefactor.pipeline.value.series.metered import served_by
from valuefactor.pipeline.value.series.reported import Trace
from valuefactor.pipeline.value.series.zone_series import ZoneSeries, joined
from valuefactor.pipeline.value.timeline import (
    Mask,
    Spans,
    Year,
    episodes,
    holes,
    moment,
    month_start,
    runs,
)


class Cover(NamedTuple):
    """The time that a series has values for, within one year."""

    subject: Subject
    spans: Spans


@dataclass(frozen=True)
class Conflict:
    subject: Subject
    quarters: Mask
    widest_spread: float


def covers_of(resolved: ZoneSeries, conflicts: Sequence[Conflict]) -> list[Cover]:
    """The time in which each source serves the resolved series, whatever the other side has."""
    year = resolved.year
    known = [(Subject(PRICE, None, name), part) for name, part in resolved.prices.served.items()]
    for output in resolved.outputs:
        if output.basis == "simulated":
            subject = Subject(output.technology, output.basis, joined(filter(None, output.weather)))
            known.append((subject, output.mwh.known))
        for source in sorted(filter(None, set(output.meters))):
            served = served_by(source, output.meters, year)
            for kind, trace in output.kinds.items():
                known.append((Subject(kind, output.basis, source), trace.known & served))
    # A conflict has its own finding, and is not reported again as a gap.
    for conflict in conflicts:
        its = resolved.output(conflict.subject.technology or PRICE)
        leaders = its.meters if its else [None] * 12
        in_use = year.in_months([leader in (None, conflict.subject.source) for leader in leaders])
        known.append((conflict.subject, conflict.quarters & in_use))
    return [Cover(name, year.first_quarter + runs(part)) for name, part in known if part.any()]


def open_conflicts(rows: pl.DataFrame, series: Sequence[Series], year: Year) -> Iterator[Conflict]:
    """The stored conflicts that no later value has settled."""
    for (source, name), group in arrays_of(rows, ["source", "series"]).items():
        if name == PRICES.name:
            subject = Subject(PRICE, None, source)
        elif name in reference.technology_of_kind():
            subject = Subject(name, "metered", source)
        else:
            continue
        spread = Trace.of(group, "spread", year).values.copy()
        for other in series:
            if _replaces(other.subject, subject):
                spread[other.known] = np.nan
        if not np.isnan(spread).all():
            yield Conflict(subject, ~np.isnan(spread), float(np.nanmax(spread)))


def conflict_findings(conflict: Conflict, year: Year) -> Iterator[Finding]:
    unit = "EUR/MWh" if conflict.subject.series == PRICE else "MWh"
    message = (
        f"One file gives different values, up to {amount(conflict.widest_spread)} {unit} apart, "
        "for {time}, and none is used. Read a file with the right ones."
    )
    spans = year.first_quarter + runs(conflict.quarters)
    return by_episode(spans, "conflict", conflict.subject, message)


def gaps(covers: Sequence[Cover]) -> Iterator[Finding]:
    """The gaps in a zone's series, over all its years."""
    groups: dict[tuple[str, str | None], list[Cover]] = {}
    for cover in covers:
        groups.setdefault((cover.subject.technology or PRICE, cover.subject.basis), []).append(
            cover
        )
    for (name, basis), group in groups.items():
        spans = _spans(group)
        if basis == "simulated":
            spans = np.concatenate([spans, _idle_years(covers, spans)])
        yield from _series_gaps(name, group, holes(spans))


def _idle_years(covers: Sequence[Cover], within: Spans) -> Spans:
    """Years without prices or generation are not simulated, whatever weather there is."""
    busy = {moment(cover.spans[0, 0]).year for cover in covers}
    years = range(moment(within.min()).year, moment(within.max() - 1).year)
    idle = [
        [month_start(12 * year), month_start(12 * year + 12)] for year in years if year not in busy
    ]
    return np.array(idle, np.int64).reshape(-1, 2)


def _series_gaps(name: str, covers: Sequence[Cover], missing: Spans) -> Iterator[Finding]:
    yield from _findings(missing, name, covers)
    # A kind that drops out leaves its technology's coverage whole, and its energy too low.
    for kind in sorted({cover.subject.series for cover in covers} - {name}):
        own = [cover for cover in covers if cover.subject.series == kind]
        sources = {cover.subject.source for cover in own}
        stand_ins = [
            cover
            for cover in covers
            if cover.subject.series in (kind, name) or cover.subject.source not in sources
        ]
        lacking, extent = holes(np.concatenate([_spans(stand_ins), missing])), _spans(own)
        inside = (lacking[:, 0] > extent.min()) & (lacking[:, 1] < extent.max())
        yield from _findings(lacking[inside], kind, own)


def _findings(missing: Spans, name: str, covers: Sequence[Cover]) -> Iterator[Finding]:
    basis = covers[0].subject.basis
    what = {
        None: "price",
        "metered": "value",
        "simulated": "simulated output (which needs weather)",
    }[basis]
    message = f"There is no {what} for {{time}}, so figures leave it out. Add the missing data."
    for spans in episodes(missing):
        edges = (
            cover.subject.source
            for cover in covers
            if (cover.spans[:, 0] <= spans[-1, 1]).any()
            and (cover.spans[:, 1] >= spans[0, 0]).any()
        )
        yield from by_episode(spans, "gap", Subject(name, basis, joined(edges)), message)


def _spans(covers: Iterable[Cover]) -> Spans:
    return np.concatenate([cover.spans for cover in covers])


def _replaces(later: Subject, subject: Subject) -> bool:
    """Any source's price will do. Energy must be the same source's, as a part or as the total."""
    if subject.series == PRICE:
        return later.series == PRICE
    related = later.series in (subject.series, subject.technology) or (
        later.technology == subject.series
    )
    return related and (later.basis, later.source) == (subject.basis, subject.source)
