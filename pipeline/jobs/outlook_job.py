"""The outlook of a store's zones, or of one plant in one of them."""

import os
from collections.abc import Sequence

import polars as pl

from valuefactor.pipeline import reference
from valuefactor.pipeline.errors import ValueFactorError
from valuefactor.pipeline.outlook.request import Request
from valuefactor.pipeline.outputs.store_outlook import OwnProfile, store_outlook
from valuefactor.pipeline.plant import valuation, value
from valuefactor.pipeline.settings import load_settings
from valuefactor.pipeline.store.store import Store
from valuefactor.pipeline.value.stored_prices import stored_prices


def outlook(
    root: str | os.PathLike[str] | None,
    zones: Sequence[str],
    request: Request,
    plant: value.Plant | None,
    typical_year: bool,
    notices: list[str],
) -> pl.DataFrame:
    store = Store.open(load_settings({"store": root}).store)
    if plant is None:
        if typical_year:
            raise ValueFactorError("A typical year is a plant's. Give that plant's output too.")
        return store_outlook(store, zones, request, notices)
    if len(reference.require_zones(zones)) != 1:
        raise ValueFactorError("A plant's outlook needs its one bidding zone, such as --zone SE4.")
    prices = stored_prices(store, zones[0])
    technology = next(iter(request.technologies), None)
    plant = valuation.as_told(plant, technology, typical_year, prices, notices)
    series = value.resolved(plant, prices, notices)
    mwh = {each.year.number: output.mwh.values for each in series for output in each.outputs}
    own = valuation.own_caveats(plant, series)
    notices += own.notices(mwh)
    flags = own.onto(pl.DataFrame({"year": list(mwh)})).select("year", "flags")
    profile = OwnProfile(mwh, dict(flags.rows()), plant.synthetic)
    return store_outlook(store, zones, request, notices, profile)
