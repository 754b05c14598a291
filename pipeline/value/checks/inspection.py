"""Runs the checks: most on one zone-year's series, and the rest across a zone's years."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from valuefactor.pipeline.pv.capacity import Capacity
from valuefactor.pipeline.pv.output import PV_OUTPUT
from valuefactor.pipeline.store.arrays import Labelled
from valuefactor.pipeline.store.datasets import CONFLICTS
from valuefactor.pipeline.value.checks import gaps, levels, overlaps, solar, standstills, units
from valuefactor.pipeline.value.checks.finding import Finding, Subject
from valuefactor.pipeline.value.checks.series import (
    Series,
    metered_series,
    price_series,
    simulated_series,
    technology_totals,
)
from valuefactor.pipeline.value.checks.sun import Sun, sun_over
from valuefactor.pipeline.value.checks.timeline import Mask, Year, runs, year_of

# Its solar thermal plants store heat, and do run at night.
_ZONES_WITH_NIGHT_SOLAR = {"ES"}


@dataclass(frozen=True)
class Inputs:
    """One zone-year's data, from every source."""

    zone: str
    year: int
    prices: Labelled
    generation: Labelled
    conflicts: pl.DataFrame = field(default_factory=CONFLICTS.empty)
    pv_output: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=PV_OUTPUT))
    capacity: Capacity | None = None
    monthly_sums: pl.DataFrame | None = None  # tells which source serves each month


@dataclass(frozen=True)
class Inspection:
    """A zone-year's findings, and the little that the checks across years need of it."""

    findings: list[Finding]
    covers: list[gaps.Cover] = field(default_factory=list)
    monthly_levels: list[levels.Level] = field(default_factory=list)

    def to_json(self) -> bytes:
        parts = self.findings, self.covers, self.monthly_levels
        return json.dumps(parts, default=np.ndarray.tolist).encode()

    @staticmethod
    def from_json(content: bytes) -> "Inspection":
        findings, covers, monthly_levels = json.loads(content)
        return Inspection(
            [Finding(check, Subject(*subject), *rest) for check, subject, *rest in findings],
            [gaps.Cover(Subject(*subject), np.array(spans)) for subject, spans in covers],
            list(map(levels.Level._make, monthly_levels)),
        )


def inspect(inputs: Inputs) -> Inspection:
    year, sun = year_of(inputs.year), sun_over(inputs.zone, inputs.year)
    prices, metered = price_series(inputs.prices, year), metered_series(inputs.generation, year)
    everything = [*prices, *metered, *simulated_series(inputs.pv_output, year)]
    totals = technology_totals(metered)
    conflicts = list(gaps.open_conflicts(inputs.conflicts, everything, year))
    findings = [
        *(finding for conflict in conflicts for finding in gaps.conflict_findings(conflict, year)),
        *overlaps.disagreements([*prices, *totals]),
        *_price_findings(prices),
        *_metered_findings(metered, sun, inputs),
    ]
    serving = _Serving(inputs.monthly_sums, year)
    # A conflict has its own finding, and is not reported again as a gap.
    known = [(s.subject, s.known) for s in everything] + [
        (c.subject, c.quarters) for c in conflicts
    ]
    covers = [
        gaps.Cover(subject, year.first_quarter + runs(quarters & serving.quarters(subject)))
        for subject, quarters in known
    ]
    monthly_levels = [
        level
        for total in totals
        for level in levels.monthly_levels(total, sun, inputs.capacity)
        if serving.serves(total.subject, level.month_number % 12)
    ]
    return Inspection(findings, [cover for cover in covers if len(cover.spans)], monthly_levels)


def zone_findings(inspections: Sequence[Inspection]) -> list[Finding]:
    """All findings of a zone, from the inspections of its years."""
    findings = [finding for inspection in inspections for finding in inspection.findings]
    findings += gaps.gaps([cover for inspection in inspections for cover in inspection.covers])
    months: dict[str, dict[int, levels.Level]] = {}
    for inspection in inspections:
        for level in inspection.monthly_levels:
            months.setdefault(level.technology, {}).setdefault(level.month_number, level)
    for by_month in months.values():
        findings += levels.steps([by_month[number] for number in sorted(by_month)])
    return findings


def _price_findings(prices: Iterable[Series]) -> Iterator[Finding]:
    for series in prices:
        yield from standstills.zero_prices(series)
        yield from standstills.flat_runs(series)
        yield from units.price_units(series)


def _metered_findings(metered: Sequence[Series], sun: Sun, inputs: Inputs) -> Iterator[Finding]:
    sources = {series.subject.source for series in metered}
    silent = {source: standstills.silent_hours(metered, source) for source in sources}
    for series in metered:
        yield from standstills.zero_output(series, sun, silent[series.subject.source])
        yield from standstills.flat_runs(series)
        yield from units.output_units(series, inputs.capacity)
        if series.subject.technology == "solar":
            yield from solar.clock_shifts(series, sun)
            if inputs.zone not in _ZONES_WITH_NIGHT_SOLAR:
                yield from solar.night_output(series, sun)


class _Serving:
    """When a series is not passed over for another source's."""

    def __init__(self, monthly_sums: pl.DataFrame | None, year: Year) -> None:
        self._year = year
        self._chosen: dict[tuple[str | None, int], str] = {}
        if monthly_sums is not None:
            rows = monthly_sums.select("basis", "technology", "month", "generation_source").rows()
            self._chosen = {
                (technology, month - 1): source
                for basis, technology, month, source in rows
                if basis == "metered"
            }

    def serves(self, subject: Subject, month: int) -> bool:
        chosen = self._chosen.get((subject.technology, month))
        return subject.basis != "metered" or chosen in (None, subject.source)

    def quarters(self, subject: Subject) -> Mask:
        quarter_counts = [4 * (month.stop - month.start) for month in self._year.months]
        return np.repeat([self.serves(subject, month) for month in range(12)], quarter_counts)
