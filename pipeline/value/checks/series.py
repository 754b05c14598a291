"""A zone-year's tidy rows as arrays, with NaN for what is missing."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
import polars as pl

from valuefactor.pipeline.clock import HOUR_MIN, QUARTER_MIN
from valuefactor.pipeline.store.arrays import Arrays, Labelled, arrays_of
from valuefactor.pipeline.value.checks.finding import PRICE, Subject, joined
from valuefactor.pipeline.value.checks.timeline import QUARTER_S, Floats, Mask, Year

_ROUNDINGS_MW = (4, 2, 1, 0.1, 0.01)  # a whole MWh in a quarter of an hour is 4 MW
_FINEST_ROUNDING_MW = 0.001


@dataclass(frozen=True)
class Series:
    """Prices in EUR/MWh or output in MW, for each quarter of a year."""

    subject: Subject
    year: Year
    quarterly: Floats

    @cached_property
    def known(self) -> Mask:
        return ~np.isnan(self.quarterly)

    @cached_property
    def hourly(self) -> Floats:
        """Means of the whole hours, in which sources of any resolution can be compared."""
        first, second, third, fourth = self.quarterly.reshape(-1, 4).T
        return np.asarray(((first + second) + (third + fourth)) / 4)

    @cached_property
    def peak(self) -> float:
        """What one hour in a hundred exceeds. Unlike the maximum, it ignores stray values."""
        values = self.hourly[~np.isnan(self.hourly)]
        rank = int(0.99 * len(values))
        return float(np.partition(values, rank)[rank]) if len(values) else 0

    @cached_property
    def rounding_mw(self) -> float:
        """The coarsest step that values are rounded to. It may change within the year."""
        sample = self.quarterly[np.abs(self.quarterly) > 0][::5]
        part_count = min(1 + len(sample) // 200, 4)
        for step in _ROUNDINGS_MW:
            on_step = np.abs(sample / step - np.rint(sample / step)) < 1e-6
            if any(part.all() for part in np.array_split(on_step, part_count)):
                return step
        return _FINEST_ROUNDING_MW


def price_series(prices: Labelled, year: Year) -> list[Series]:
    return [
        Series(
            Subject(PRICE, None, source),
            year,
            on_quarters(rows, rows.values["price_eur_mwh"], year),
        )
        for (source, _), rows in prices.items()
    ]


def metered_series(generation: Labelled, year: Year) -> list[Series]:
    return [
        Series(Subject(kind, "metered", source), year, _power_mw(rows, "generation_mwh", year))
        for (source, _, kind), rows in generation.items()
    ]


def simulated_series(pv_output: pl.DataFrame, year: Year) -> list[Series]:
    if pv_output.is_empty():
        return []
    subject = Subject("solar", "simulated", joined(pv_output["weather_source"].unique()))
    (rows,) = arrays_of(pv_output, ["zone"]).values()
    return [Series(subject, year, _power_mw(rows, "simulated_mwh", year))]


def technology_totals(metered: Iterable[Series]) -> list[Series]:
    """Each source's sum of the kinds that it reports for a technology."""
    parts: dict[Subject, list[Series]] = {}
    for series in metered:
        total = Subject(str(series.subject.technology), "metered", series.subject.source)
        parts.setdefault(total, []).append(series)
    return [Series(total, kinds[0].year, _sum(kinds)) for total, kinds in parts.items()]


def on_quarters(rows: Arrays, values: Floats, year: Year) -> Floats:
    """Each row's value, in every quarter of its interval."""
    first = rows.starts_us // (QUARTER_S * 1_000_000) - year.first_quarter
    counts = rows.durations_min // QUARTER_MIN
    quarterly = np.full(4 * year.hour_count, np.nan)
    quarterly[first] = values
    for offset in range(1, counts.max(initial=1)):
        reaches = counts > offset
        quarterly[first[reaches] + offset] = values[reaches]
    return quarterly


def _power_mw(rows: Arrays, energy_mwh: str, year: Year) -> Floats:
    return on_quarters(rows, rows.values[energy_mwh] * (HOUR_MIN / rows.durations_min), year)


def _sum(kinds: Sequence[Series]) -> Floats:
    def add(total: Floats, part: Floats) -> Floats:
        both = total + part
        return np.where(np.isnan(both), np.fmax(total, part), both)

    return reduce(add, (kind.quarterly for kind in kinds))
