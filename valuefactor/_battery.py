"""The public function for a battery, and the keywords that `plant_value` shares with it."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack

from valuefactor._arguments import warn_of
from valuefactor.pipeline.errors import InputError, ValueFactorError

if TYPE_CHECKING:
    import polars as pl

    from valuefactor.pipeline.battery.alone import Valuation
    from valuefactor.pipeline.battery.terms import Battery

Period = Literal["yearly", "monthly", "intervals"]
_KEYWORDS = {
    "--wear-cost": "wear_cost_eur_mwh",
    "--purchase-fee": "purchase_fee_eur_mwh",
    "--cost-per-mw": "cost_eur_per_mw",
    "--cost-per-mwh": "cost_eur_per_mwh",
    "--contract-price": "contract_price_eur_mwh",
    "--typical-year": "typical_year=True",
}


class BatteryTerms(TypedDict, total=False):
    foresight: Literal["day", "year", "yesterday"]
    efficiency: float
    cycles_per_day: float | None
    wear_cost_eur_mwh: float
    purchase_fee_eur_mwh: float
    connection_mw: float | None
    cost_eur_per_mw: float | None
    cost_eur_per_mwh: float | None
    lifetime_years: int
    discount_rate: float
    upkeep_share: float


_SPELLED_AS_FLAGS = [
    *BatteryTerms.__annotations__,
    *("battery_mw", "battery_mwh", "size_kwp", "technology"),
    *("baseload_mw", "hedged_share", "negative_hours"),
]


def battery_value(
    zone: str,
    *,
    battery_mw: float | Sequence[float],
    battery_mwh: float | Sequence[float],
    year: int | Sequence[int] | None = None,
    store: str | os.PathLike[str] | None = None,
    period: Period = "yearly",
    **terms: Unpack[BatteryTerms],
) -> pl.DataFrame:
    """What a battery earns at a store's prices for `zone`, as `valuefactor battery`.

    Only day-ahead trading counts: reserves and intraday trading are left out. Lists give several
    sizes, and `period="intervals"` the dispatch. The `terms`, with their defaults:

    - `foresight="day"`: each market day's prices are known. Or `"year"`, or `"yesterday"`.
    - `efficiency=0.9` of the round trip, `cycles_per_day=None`, `connection_mw=None`,
      `wear_cost_eur_mwh=0` on what is discharged, `purchase_fee_eur_mwh=0` on what is bought.
    - For a margin: `cost_eur_per_mw`, `cost_eur_per_mwh`, `lifetime_years=15`,
      `discount_rate=0.07` and `upkeep_share=0`.
    """
    from valuefactor.pipeline.battery.alone import value_battery
    from valuefactor.pipeline.settings import load_settings
    from valuefactor.pipeline.store.store import Store

    with_dispatch = is_dispatch(period)
    notices: list[str] = []
    opened = Store.open(load_settings({"store": store}).store)
    with keywords_for_flags(notices):
        battery = battery_of(battery_mw, battery_mwh, terms)
        valuation = value_battery(opened, zone, battery, listed(year), notices, with_dispatch)
    warn_of(notices)
    return rows_of(valuation, period)


def battery_of(
    powers_mw: Any, energies_mwh: Any, terms: BatteryTerms, grid_charging: bool | None = None
) -> Battery:
    from valuefactor.pipeline.battery.terms import Battery

    if unknown := sorted(terms.keys() - BatteryTerms.__optional_keys__):
        known = ", ".join(BatteryTerms.__annotations__)
        raise TypeError(f"There is no keyword '{unknown[0]}'. A battery's are: {known}.")
    return Battery.of(listed(powers_mw), listed(energies_mwh), grid_charging=grid_charging, **terms)


def listed(values: Any) -> list[Any]:
    if values is None:
        return []
    return [values] if isinstance(values, Real | str) else list(values)


def is_dispatch(period: str) -> bool:
    if period not in ("yearly", "monthly", "intervals"):
        raise ValueFactorError(
            f"period cannot be {period!r}. Pass 'yearly' or 'monthly', or else 'intervals'."
        )
    return period == "intervals"


def rows_of(valuation: Valuation, period: Period) -> pl.DataFrame:
    return valuation.dispatch if is_dispatch(period) else valuation.by_period(period == "monthly")


@contextmanager
def keywords_for_flags(notices: list[str]) -> Iterator[None]:
    """Errors and notices name the command's flags. A caller in Python needs the keywords."""
    try:
        yield
    except InputError:
        raise  # the meter's reader has worded it for a frame
    except ValueFactorError as error:
        raise ValueFactorError(_with_keywords(str(error))) from None
    notices[:] = map(_with_keywords, notices)


def _with_keywords(message: str) -> str:
    """The flags of other commands, which a finding may advise, stay as they are."""
    message = re.sub(r"--technology (solar|other)\b", r"technology='\1'", message)
    keywords = {f"--{name.replace('_', '-')}": name for name in _SPELLED_AS_FLAGS} | _KEYWORDS
    return re.sub(r"--[a-z-]+", lambda flag: keywords.get(flag[0], flag[0]), message)
