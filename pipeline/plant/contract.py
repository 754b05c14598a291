"""A contract's terms, and the quarters of an hour that contracts and imbalances are settled on."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from valuefactor.pipeline.battery.terms import require_positive
from valuefactor.pipeline.errors import ValueFactorError
from valuefactor.pipeline.value.series.zone_series import ZoneSeries
from valuefactor.pipeline.value.timeline import Floats

ByYear = Mapping[int, Floats]  # a value for each quarter of some years


@dataclass(frozen=True)
class Contract:
    price_eur_mwh: float | None = None
    baseload_mw: float | None = None  # None for the hedged share of each year's mean output
    hedged_share: float | None = None  # None for all of the output
    negative_hours: float | None = None  # the shortest run of negative prices that is not paid

    def __post_init__(self) -> None:
        if self.price_eur_mwh is not None and not math.isfinite(self.price_eur_mwh):
            raise ValueFactorError("The contract's price must be a number, in EUR/MWh.")
        terms = {
            "--baseload-mw": self.baseload_mw,
            "--hedged-share": self.hedged_share,
            "--negative-hours": self.negative_hours,
        }
        for flag, value in terms.items():
            if value is not None and self.price_eur_mwh is None:
                raise ValueFactorError(f"{flag} needs a contract price too: --contract-price.")
        require_positive(self.baseload_mw, "--baseload-mw")
        require_positive(self.negative_hours, "--negative-hours")
        if self.hedged_share is not None and not 0 <= self.hedged_share <= 1:
            raise ValueFactorError(
                f"--hedged-share cannot be {self.hedged_share:g}. "
                "Give a fraction from 0 to 1: 0.7 for 70 %."
            )

    @property
    def assumptions(self) -> list[str]:
        if self.price_eur_mwh is None:
            return []
        share = "" if self.hedged_share is None else f"{100 * self.hedged_share:g} % of "
        volume = "the given volume" if self.baseload_mw else f"{share}each year's mean output"
        said = [
            f"Baseload: {volume} is sold in every hour. Surplus and shortfall go at spot.",
            f"Monthly baseload: the same with {share}each month's mean output.",
        ]
        if share:
            said.append(f"Pay-as-produced: {share}the output is hedged, and the rest goes at spot.")
        return said

    @property
    def clause(self) -> str:
        return (
            f"The contract price is not paid in runs of {self.negative_hours:g} h or more of "
            "negative prices. In them the plant either runs at spot, or stops."
        )


def settled_quarters(
    series: Sequence[ZoneSeries], sold_mwh: ByYear, imbalance_eur_mwh: ByYear
) -> pl.DataFrame:
    """`quarters` of sql/plant_settlement.sql: those with a negative price or a volume sold."""
    years = []
    for each in series:
        year, unknown = each.year, np.full(each.year.quarter_count, np.nan)
        price, sold = each.prices.eur_mwh.values, sold_mwh.get(year.number, unknown)
        columns = {
            "quarter": year.first_quarter + np.arange(year.quarter_count),
            "year": np.full(year.quarter_count, year.number),
            "month": year.month_of_hour.repeat(4) + 1,
            "price_eur_mwh": price,
            "generation_mwh": each.outputs[0].mwh.values if each.outputs else unknown,
            "sold_mwh": sold,
            "imbalance_price_eur_mwh": imbalance_eur_mwh.get(year.number, unknown),
        }
        settled = (price < 0) | ~np.isnan(sold)
        years.append(pl.DataFrame({name: values[settled] for name, values in columns.items()}))
    return pl.concat(years).fill_nan(None)
