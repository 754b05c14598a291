"""The public functions for one plant."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any, Literal

from valuefactor._arguments import require_period, warn_of

if TYPE_CHECKING:
    import polars as pl


def plant_value(
    output: Any,
    zone: str,
    *,
    store: str | os.PathLike[str] | None = None,
    period: Literal["yearly", "monthly"] = "yearly",
    contract_price_eur_mwh: float | None = None,
    unit: str | None = None,
    timezone: str | None = None,
    stamps: Literal["start", "end"] | None = None,
) -> pl.DataFrame:
    """What a plant's output earns at a store's prices for `zone`, as `valuefactor plant`.

    `output` is a polars or pandas frame with a time and a value column, or a pandas series.
    `unit`, `timezone` and `stamps` say what it does not, as in `unit="kWh"`.
    """
    from valuefactor.pipeline.plant import meter, value
    from valuefactor.pipeline.settings import load_settings
    from valuefactor.pipeline.store.store import Store
    from valuefactor.pipeline.value.stored_prices import stored_prices

    require_period(period)
    prices = stored_prices(Store.open(load_settings({"store": store}).store), zone)
    flags = {"unit": unit, "timezone": timezone, "stamps": stamps}
    notices: list[str] = []
    plant = meter.read_frame(output, {name: text for name, text in flags.items() if text}, notices)
    contract = value.Contract(contract_price_eur_mwh)
    table = value.figures([plant], prices, contract, period == "monthly", notices)
    warn_of(notices)
    return table
