"""The sources that the exported figures rest on, and what their terms allow."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import polars as pl

from valuefactor.pipeline import reference
from valuefactor.pipeline.inputs.sources.currency import CONVERTED_SUFFIX
from valuefactor.pipeline.outputs import export
from valuefactor.pipeline.settings import PvSettings
from valuefactor.pipeline.store.catalog import Partition
from valuefactor.pipeline.store.datasets import RATES, WEATHER
from valuefactor.pipeline.store.store import Store
from valuefactor.pipeline.value.zone_years import plan

_OPEN_LICENCE = "CC BY 4.0"


@dataclass(frozen=True)
class SourceUse:
    source: str
    credit: str
    licence: str
    zones: list[str]
    stated_terms: list[str]  # as the replies themselves gave them
    restricted_zones: list[str]
    restriction: str | None


def sources_used(store: Store) -> list[SourceUse]:
    """A source that was read but lost to a better one everywhere is not among them."""
    zones: dict[str, set[str]] = defaultdict(set)
    for source, zone in _sources_and_zones(store):
        zones[source].add(zone)
    stated = _stated_terms(store)
    return [
        _use(row, sorted(zones[row["source"]]), stated[row["source"]])
        for row in reference.table("sources").iter_rows(named=True)
        if row["source"] in zones
    ]


def restrictions(uses: Iterable[SourceUse]) -> list[str]:
    return [
        f"Re-use is restricted for {', '.join(use.restricted_zones)}. {use.restriction}"
        for use in uses
        if use.restriction
    ]


def _sources_and_zones(store: Store) -> Iterator[tuple[str, str]]:
    rows = export.load(store.root, "monthly")
    for column in ("price_source", "generation_source"):
        for joined, zone in rows.select(column, "zone").drop_nulls().unique().rows():
            for source in joined.split("+"):
                yield source.removesuffix(CONVERTED_SUFFIX), zone  # the publisher's terms hold
    if not store.catalog.synthetic:
        for zone in rows.drop_nulls("capacity_mw")["zone"].unique():
            yield "pxweb", zone  # the table in data/ is processed from the same statistics
    converted = rows.filter(pl.col("price_source").str.contains(CONVERTED_SUFFIX))
    for source in {partition.source for partition in store.partitions(RATES)}:
        yield from ((source, zone) for zone in converted["zone"].unique())
    yield from _weather_within_reach(store, rows.filter(basis="simulated"))


def _weather_within_reach(store: Store, simulated: pl.DataFrame) -> Iterator[tuple[str, str]]:
    """A row names only its irradiance's source. Temperature and wind may come from another."""
    record = export.BuildRecord.of(store)
    settings = PvSettings.model_validate(record.settings["pv"] if record else {})
    source_of = {store.file(part): part.source for part in store.partitions(WEATHER)}
    zone_years = set(simulated.select("zone", "year").rows())
    for unit in plan(store, settings):
        if unit.fleet and (unit.zone, unit.year) in zone_years:
            yield from ((source_of[path], unit.zone) for path in unit.fleet.weather)


def _stated_terms(store: Store) -> dict[str, set[tuple[str, str]]]:
    """For each source, the places with the terms that a reply stated for them."""
    stated = defaultdict(set)
    for reading in store.catalog.readings:
        if reading.terms:
            for partition in map(Partition.named, reading.partitions):
                stated[partition.source].add((partition.place, reading.terms))
    return stated


def _use(source: dict[str, str], zones: list[str], stated: set[tuple[str, str]]) -> SourceUse:
    rules = reference.table("restrictions").filter(source=source["source"]).to_dicts()
    open_zones = (rules[0]["open_zones"] or "").split("|") if rules else zones
    # A reply's own terms can close a zone that is listed as open, but not the reverse.
    closed = {place for place, terms in stated if rules and not terms.startswith(_OPEN_LICENCE)}
    restricted = [zone for zone in zones if zone in closed or zone not in open_zones]
    return SourceUse(
        source["source"],
        source["credit"],
        source["licence"],
        zones,
        sorted({terms for _, terms in stated}),
        restricted,
        rules[0]["restriction"] if restricted else None,
    )
