"""The public function for the outlook."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

from valuefactor._arguments import warn_of

if TYPE_CHECKING:
    import polars as pl


def outlook(
    zone: str | Sequence[str] | None = None,
    *,
    store: str | os.PathLike[str] | None = None,
    technology: str | None = None,
    basis: str | None = None,
    wind_growth: float | str | None = None,
    solar_growth: float | str | None = None,
    scenarios: Mapping[str, Mapping[str, float | str]] | None = None,
    baseload_price_eur_mwh: float | Sequence[float] | Mapping[int, float] | None = None,
    backtest: bool = False,
    plant: Any = None,
    typical_year: bool = False,
    unit: str | None = None,
    timezone: str | None = None,
    stamps: Literal["start", "end"] | None = None,
) -> pl.DataFrame:
    """A what-if for wind's and solar's value factor in the next three years, with its track record.

    Growth is a year's, as in 0.1, "10%" or "500GWh"; without it the trend goes on. `scenarios` is
    like `{"fast": {"solar": "30%"}, "trend": {}}`. The baseload price is one figure, three, or a
    mapping by year. `backtest` gives the replays of past years instead.

    `plant` is one plant's output in `zone`, with `technology`, `typical_year`, `unit`, `timezone`
    and `stamps` as in `plant_value`. What `valuefactor outlook` gives as notices comes as warnings.
    """
    from valuefactor.pipeline.jobs import outlook_job
    from valuefactor.pipeline.outlook.assumptions import baseload_of, scenarios_of
    from valuefactor.pipeline.outlook.request import Request
    from valuefactor.pipeline.plant import meter

    request = Request(
        [technology] if technology else [],
        [basis] if basis else [],
        scenarios_of(wind_growth, solar_growth, scenarios),
        baseload_of(baseload_price_eur_mwh),
        backtest,
        of_plant=plant is not None,
    )
    flags = {"unit": unit, "timezone": timezone, "stamps": stamps}
    hints = {name: text for name, text in flags.items() if text}
    notices: list[str] = []
    metered = None if plant is None else meter.read_frame(plant, hints, notices)
    zones = [zone] if isinstance(zone, str) else list(zone or ())
    table = outlook_job.outlook(store, zones, request, metered, typical_year, notices)
    warn_of(notices)
    return table
