"""The sources that the exported figures rest on, and what their terms allow."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from valuefactor.pipeline import reference
from valuefactor.pipeline.inputs.sources.currency import CONVERTED_SUFFIX
from valuefactor.pipeline.inputs.sources.restrictions import is_restricted, restriction_on
from valuefactor.pipeline.outputs import export
from valuefactor.pipeline.settings import PvSettings
from valuefactor.pipeline.store.catalog import partitions_of
from valuefactor.pipeline.store.datasets import GENERATION, PRICES, RATES, WEATHER
from valuefactor.pipeline.store.store import Store
from valuefactor.pipeline.value.zone_years import plan

_OPEN_LICENCE = "CC BY 4.0"
_FLEET = "fleet"  # in the place of a dataset, for the capacity and the sites

_Use = tuple[str, str, str]  # source, dataset and zone


@dataclass(frozen=True)
class SourceUse:
    source: str
    credit: str
    licence: str
    zones: list[str]
    stated_terms: list[str]  # as the replies themselves gave them
    restricted_zones: list[str]
    restriction: str | None
    # Where some of it may be passed on. A zone's generation can be open and its prices not.
    open_zones: list[str]


def sources_used(store: Store) -> list[SourceUse]:
    """A source that was read but lost to a better one everywhere is not among them."""
    uses: dict[str, set[tuple[str, str]]] = defaultdict(set)
    for source, dataset, zone in _uses(store):
        uses[source.removesuffix(CONVERTED_SUFFIX)].add((dataset, zone))  # the publisher's terms
    stated = _stated_terms(store)
    return [
        _use(row, uses[row["source"]], stated[row["source"]])
        for row in reference.table("sources").iter_rows(named=True)
        if row["source"] in uses
    ]


def recorded_uses(manifest: Mapping[str, Any]) -> list[SourceUse]:
    """In format 1, no source had both open and restricted data in one zone."""
    return [
        SourceUse(**{"open_zones": sorted({*use["zones"]} - {*use["restricted_zones"]}), **use})
        for use in manifest["sources"]
    ]


def open_uses(uses: Iterable[SourceUse]) -> list[SourceUse]:
    """What is left to credit when the restricted rows are left out."""
    return [
        replace(use, zones=use.open_zones, restricted_zones=[], restriction=None)
        for use in uses
        if use.open_zones
    ]


def restrictions(uses: Iterable[SourceUse]) -> list[str]:
    return [
        f"Re-use is restricted for {', '.join(use.restricted_zones)}. {use.restriction}"
        for use in uses
        if use.restriction
    ]


def _uses(store: Store) -> Iterator[_Use]:
    rows, prices = (export.load(store.root, table) for table in ("monthly", "prices_monthly"))
    for source, zone in _named(prices, "price_source"):
        yield source, PRICES.name, zone
        if source.endswith(CONVERTED_SUFFIX):
            yield from ((part.source, RATES.name, zone) for part in store.partitions(RATES))
    for source, zone in _named(rows, "generation_source"):
        is_weather = reference.source_scopes()[source] == "weather"
        yield source, (WEATHER if is_weather else GENERATION).name, zone
    yield from _fleet_uses(store, rows)


def _named(rows: pl.DataFrame, column: str) -> set[tuple[str, str]]:
    pairs = rows.select(column, "zone").drop_nulls().unique().rows()
    return {(source, zone) for joined, zone in pairs for source in joined.split("+")}


def _fleet_uses(store: Store, rows: pl.DataFrame) -> Iterator[_Use]:
    """A row names only its irradiance's source. Temperature and wind may come from another."""
    record = export.BuildRecord.last(store)
    settings = PvSettings.model_validate(record.settings["pv"] if record else {})
    source_of = {store.file(part): part.source for part in store.partitions(WEATHER)}
    simulated, with_capacity = (
        set(part.select("zone", "year").rows())
        for part in (rows.filter(basis="simulated"), rows.drop_nulls("capacity_mw"))
    )
    for unit in plan(store, settings):
        fleet, zone = unit.fleet, unit.zone
        if fleet and (zone, unit.year) in simulated:
            yield from ((source_of[path], WEATHER.name, zone) for path in fleet.weather)
            yield from ((site.source, _FLEET, zone) for site in fleet.sites)
        if fleet and fleet.capacity and (zone, unit.year) in with_capacity:
            yield from ((source, _FLEET, zone) for source in fleet.capacity.sources)


def _stated_terms(store: Store) -> dict[str, set[tuple[str, str, str]]]:
    """For each source, the datasets and places with the terms that a reply stated for them."""
    stated = defaultdict(set)
    for reading in store.catalog.readings:
        for partition in partitions_of(reading) if reading.terms else ():
            stated[partition.source].add((partition.dataset, partition.place, reading.terms))
    return stated


def _use(
    row: dict[str, str], uses: set[tuple[str, str]], stated: set[tuple[str, str, str]]
) -> SourceUse:
    source = row["source"]
    # A reply's own terms can close a zone that is listed as open, but not the reverse.
    closed = {(name, place) for name, place, terms in stated if not terms.startswith(_OPEN_LICENCE)}
    restricted = {
        (dataset, zone): restriction.sentence
        for dataset, zone in uses
        if (restriction := restriction_on(source, dataset))
        if (dataset, zone) in closed or is_restricted(source, dataset, zone)
    }
    return SourceUse(
        source,
        row["credit"],
        row["licence"],
        sorted({zone for _, zone in uses}),
        sorted({terms for *_, terms in stated}),
        sorted({zone for _, zone in restricted}),
        " ".join(sorted(set(restricted.values()))) or None,
        sorted({zone for _, zone in uses - restricted.keys()}),
    )
