"""Installed PV capacity per zone and year."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from valuefactor.pipeline import reference
from valuefactor.pipeline.store.datasets import PV_CAPACITY
from valuefactor.pipeline.store.store import Store


@dataclass(frozen=True)
class Capacity:
    opening_mw: float
    closing_mw: float
    estimated: bool

    @property
    def mean_mw(self) -> float:
        return (self.opening_mw + self.closing_mw) / 2


def year_end_mw(zone: str, store: Store | None = None) -> dict[int, float]:
    """The table in data/, overlaid by any figures that the store has downloaded."""
    rows = reference.table("pv_capacity").filter(zone=zone)
    known: dict[int, float] = dict(rows.select("year", "year_end_mw").rows())
    if store:
        stored = store.read(PV_CAPACITY, zone)
        known.update(stored.select(pl.col("start_utc").dt.year(), "capacity_mw").rows())
    return known


def capacity_in(year: int, year_ends_mw: Mapping[int, float]) -> Capacity | None:
    """None before the published years. After them, the last year's addition is repeated."""
    known = dict(year_ends_mw)
    last = max(known, default=year)
    if year > last and last - 1 in known:
        addition_mw = max(known[last] - known[last - 1], 0)
        known |= {later: known[last] + addition_mw * (later - last) for later in (year - 1, year)}
    if year - 1 not in known or year not in known:
        return None
    return Capacity(known[year - 1], known[year], estimated=year > last)
