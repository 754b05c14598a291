"""The public function for one plant."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, Unpack

from valuefactor import _battery
from valuefactor._arguments import warn_of

if TYPE_CHECKING:
    import polars as pl


def plant_value(
    output: Any,
    zone: str,
    *,
    store: str | os.PathLike[str] | None = None,
    period: _battery.Period = "yearly",
    year: int | Sequence[int] | None = None,
    unit: str | None = None,
    timezone: str | None = None,
    stamps: Literal["start", "end"] | None = None,
    size_kwp: float | None = None,
    technology: str | None = None,
    typical_year: bool = False,
    sold_column: str | None = None,
    contract_price_eur_mwh: float | None = None,
    baseload_mw: float | None = None,
    hedged_share: float | None = None,
    negative_hours: float | None = None,
    battery_mw: float | Sequence[float] | None = None,
    battery_mwh: float | Sequence[float] | None = None,
    grid_charging: bool = False,
    **terms: Unpack[_battery.BatteryTerms],
) -> pl.DataFrame:
    """What a plant's output earns at a store's prices for `zone`, as `valuefactor plant`.

    `output` is a polars or pandas frame with a time and a value column, or a pandas series.
    `unit`, `timezone` and `stamps` say what it does not, as in `unit="kWh"`. The other keywords
    are the command's flags, and `terms` those of `battery_value`.

    With a battery or `connection_mw`, each period has a row per `case`: `alone`, `curtailed` and
    `battery`. `period="intervals"` gives the dispatch.
    """
    from valuefactor.pipeline.battery.terms import require_positive
    from valuefactor.pipeline.plant import meter, valuation
    from valuefactor.pipeline.plant.contract import Contract
    from valuefactor.pipeline.settings import load_settings
    from valuefactor.pipeline.store.store import Store
    from valuefactor.pipeline.value.stored_prices import stored_prices

    with_dispatch = _battery.is_dispatch(period)
    opened = Store.open(load_settings({"store": store}).store)
    prices = stored_prices(opened, zone)
    flags = {"unit": unit, "timezone": timezone, "stamps": stamps}
    hints = {name: text for name, text in flags.items() if text}
    notices: list[str] = []
    with _battery.keywords_for_flags(notices):
        require_positive(size_kwp, "--size-kwp")
        request = valuation.Request(
            Contract(contract_price_eur_mwh, baseload_mw, hedged_share, negative_hours),
            _battery.battery_of(battery_mw, battery_mwh, terms, grid_charging or None),
            _battery.listed(year),
            with_dispatch,
        )
        plant = meter.read_frame(output, hints, notices, size_kwp, sold_column)
        plant = valuation.as_told(plant, technology, typical_year, prices, notices)
        valued = valuation.value_plants([plant], opened, prices, request, notices)
    warn_of(notices)
    return _battery.rows_of(valued, period)
