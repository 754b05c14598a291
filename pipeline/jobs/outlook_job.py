"""The outlook of a store's zones, or of one plant in one of them."""

import os
from collections.abc import Sequence

import polars as pl

from valuefactor.pipeline import reference
from valuefactor.pipeline.errors import ValueFactorError
from valuefactor.pipeline.outlook.request import Request
from valuefactor.pipeline.outputs.store_outlook import OwnProfile, store_outlook
from valuefactor.pipeline.plant.value import Plant
from valuefactor.pipeline.settings import load_settings
from valuefactor.pipeline.store.datasets import GENERATION, PRICES
from valuefactor.pipeline.store.store import Store
from valuefactor.pipeline.value.series.zone_series import resolve_rows


def outlook(
    root: str | os.PathLike[str] | None,
    zones: Sequence[str],
    request: Request,
    plant: Plant | None,
    notices: list[str],
) -> pl.DataFrame:
    store = Store.open(load_settings({"store": root}).store)
    if plant is None:
        return store_outlook(store, zones, request, notices)
    if len(reference.require_zones(zones)) != 1:
        raise ValueFactorError("A plant's outlook needs its one bidding zone, such as --zone SE4.")
    profile = _profile(plant, reference.require_zone(zones[0]))
    return store_outlook(store, zones, request, notices, profile)


def _profile(plant: Plant, zone: str) -> OwnProfile:
    rows = plant.output.with_columns(
        source=pl.lit("plain"), zone=pl.lit(zone), kind=pl.lit("other")
    )
    years = resolve_rows(
        PRICES.empty(), rows.select(GENERATION.schema.names()).cast(GENERATION.schema)
    )
    return OwnProfile({y.year.number: y.outputs[0].mwh.values for y in years}, plant.synthetic)
