"""How much of each month a series has values for."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date, timedelta
from functools import reduce
from operator import or_

import numpy as np
import polars as pl

from valuefactor.pipeline import reference
from valuefactor.pipeline.clock import QUARTER_MIN, epoch_min
from valuefactor.pipeline.inputs.refresh.expected import required
from valuefactor.pipeline.inputs.refresh.months import month_of_row, span_of
from valuefactor.pipeline.inputs.refresh.scope import Series
from valuefactor.pipeline.inputs.sources.omissions import series_name
from valuefactor.pipeline.store.datasets import GENERATION, PRICES, RATES, Dataset
from valuefactor.pipeline.store.store import Store

WHOLE = 0.99  # as for the exports' status
USABLE = 0.9  # with less, a month is missing
_FEWEST_BUSINESS_DAYS_FRACTION = 0.5


class Coverage:
    def __init__(self) -> None:
        # By dataset, place and month; then by source and name. One bit for each quarter-hour.
        self._known: dict[tuple[str, str, date], dict[tuple[str, str], int]] = defaultdict(dict)

    @staticmethod
    def of_store(store: Store, series: Iterable[Series], years: Collection[int]) -> "Coverage":
        coverage = Coverage()
        for dataset, place, _ in series:
            for year in years:
                if store.partitions(dataset, place, year):
                    coverage.add(dataset, store.read(dataset, place, year))
        return coverage

    def add(self, dataset: Dataset, rows: pl.DataFrame) -> None:
        name = series_name(dataset)
        if dataset is GENERATION:
            name = name.replace_strict(reference.technology_of_kind())
        groups = rows.group_by("source", dataset.place, month_of_row(), name.alias("name")).agg(
            first=epoch_min() // QUARTER_MIN, length=pl.col("duration_min") // QUARTER_MIN
        )
        keys = groups.drop("first", "length").iter_rows()
        for index, (source, place, month, label) in enumerate(keys):
            if label in required(dataset, place):
                known = self._known[dataset.name, place, month]
                bits = _bits(month, groups["first"][index], groups["length"][index])
                known[source, label] = known.get((source, label), 0) | bits

    def sources(self, series: Series, month: date) -> set[str]:
        return {source for source, _ in self._known[series.dataset.name, series.place, month]}

    def share(self, series: Series, month: date, sources: Collection[str]) -> float:
        """The share of the month, 0 to 1, that the least covered of its required parts has."""
        return min(self._shares(series, month, sources).values())

    def describe_lack(self, series: Series, month: date, source: str) -> str:
        shares = self._shares(series, month, [source])
        if min(shares.values()) >= WHOLE:
            return ""
        if not any(shares.values()):
            return "It has no values."
        if lacking := [name for name in shares if not shares[name]]:
            return f"It has no {' or '.join(lacking)}."
        return f"It has only {int(100 * min(shares.values()))} % of the month."

    def _shares(self, series: Series, month: date, sources: Collection[str]) -> dict[str, float]:
        """Price sources fill each other's gaps. Of other sources, the best one counts alone."""
        dataset, place, _ = series
        known = self._known[dataset.name, place, month]
        whole = _quarter_count(month) * (_FEWEST_BUSINESS_DAYS_FRACTION if dataset is RATES else 1)
        shares = {}
        for name in required(dataset, place):
            each = [0, *(known.get((source, name), 0) for source in sources)]
            best = reduce(or_, each) if dataset is PRICES else max(each, key=int.bit_count)
            shares[name] = min(best.bit_count() / whole, 1)
        return shares


def _quarter_count(month: date) -> int:
    start, end = span_of(month, month)
    return (end - start) // timedelta(minutes=QUARTER_MIN)


def _bits(month: date, first_quarters: pl.Series, lengths: pl.Series) -> int:
    month_begins = int(span_of(month, month).start.timestamp()) // (60 * QUARTER_MIN)
    first, length = first_quarters.to_numpy() - month_begins, lengths.to_numpy()
    known = np.zeros(_quarter_count(month), bool)
    for offset in range(length.max()):
        known[np.minimum(first[length > offset] + offset, len(known) - 1)] = True
    return int.from_bytes(np.packbits(known).tobytes())
