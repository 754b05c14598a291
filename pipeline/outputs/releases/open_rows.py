"""A release's tables without the rows that rest on a restricted source."""

from collections.abc import Sequence

import polars as pl

from valuefactor.pipeline.inputs.sources.currency import CONVERTED_SUFFIX
from valuefactor.pipeline.inputs.sources.restrictions import is_restricted, restriction_on
from valuefactor.pipeline.outputs.releases.shelf import Release
from valuefactor.pipeline.outputs.releases.terms import SourceUse, recorded_uses
from valuefactor.pipeline.store.datasets import GENERATION, PRICES, WEATHER, Dataset
from valuefactor.pipeline.value.schema import CANNIBALISATION, EXPORTS, FINDINGS, YEARLY, Export

_SERIES = ["zone", "technology", "basis"]


def open_tables(release: Release) -> dict[Export, pl.DataFrame]:
    """What was restricted when it was released counts, and so does what is known to be now."""
    uses = recorded_uses(release.manifest)
    tables = {export: release.table(export) for export in EXPORTS.values() if release.has(export)}
    kept = {
        export: _open_rows(rows, uses, "source" if export is FINDINGS else "price_source")
        for export, rows in tables.items()
        if export is not CANNIBALISATION
    }
    # A line through the years rests on each of them.
    left_out = tables[YEARLY].join(kept[YEARLY], on=[*_SERIES, "year"], how="anti")
    fits = tables[CANNIBALISATION].join(left_out, on=_SERIES, how="anti", maintain_order="left")
    return kept | {CANNIBALISATION: fits}


def _open_rows(rows: pl.DataFrame, uses: Sequence[SourceUse], source_column: str) -> pl.DataFrame:
    zone = pl.col("zone")
    closed = [
        f"{place} {joined}"
        for place, joined in rows.select(zone, source_column).drop_nulls().unique().rows()
        if any(_is_closed(source, PRICES, place, uses) for source in joined.split("+"))
    ]
    by_price = pl.concat_str(zone, source_column, separator=" ").is_in(closed).fill_null(False)
    if "basis" not in rows.columns:
        return rows.filter(~by_price)
    if "series" in rows.columns:  # a finding is about prices or about output
        by_price &= pl.col("basis").is_null()
    # A row does not name all the weather and generation behind it, so these go by the zone.
    by_weather, by_generation = (
        zone.is_in(_closed_zones(of, uses)) for of in (WEATHER, GENERATION)
    )
    is_simulated = pl.col("basis").ne("metered").fill_null(False)
    rows = rows.filter(~by_price, ~by_generation, ~(by_weather & is_simulated))
    return rows.with_columns(pl.when(~by_weather).then(pl.col("^self_consumption_ratio$")))


def _closed_zones(dataset: Dataset, uses: Sequence[SourceUse]) -> list[str]:
    return [z for use in uses for z in use.zones if _is_closed(use.source, dataset, z, uses)]


def _is_closed(source: str, dataset: Dataset, zone: str, uses: Sequence[SourceUse]) -> bool:
    publisher = source.removesuffix(CONVERTED_SUFFIX)
    recorded = any(use.source == publisher and zone in use.restricted_zones for use in uses)
    has_terms = restriction_on(source, dataset.name) is not None
    return is_restricted(source, dataset.name, zone) or (recorded and has_terms)
