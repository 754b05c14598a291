"""What the user says of a battery: its sizes, how it may run, and what it costs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import Any

from valuefactor.pipeline.errors import ValueFactorError


class Foresight(StrEnum):
    DAY = "day"
    YEAR = "year"
    YESTERDAY = "yesterday"


_KNOWN = {
    Foresight.DAY: "each market day's prices are known, and the battery is empty at midnight",
    Foresight.YEAR: "the whole year's prices are known, which no trader's are",
    Foresight.YESTERDAY: "each day is planned on the day before's prices and paid at its own",
}


@dataclass(frozen=True)
class Size:
    power_mw: float  # at the grid's side
    energy_mwh: float  # in the cells

    def __post_init__(self) -> None:
        require_at_least_zero(self.power_mw, "--battery-mw")
        require_at_least_zero(self.energy_mwh, "--battery-mwh")

    def __str__(self) -> str:
        return f"{self.power_mw:g} MW, {self.energy_mwh:g} MWh"

    @property
    def is_zero(self) -> bool:
        return not (self.power_mw and self.energy_mwh)


@dataclass(frozen=True)
class Rules:
    foresight: Foresight = Foresight.DAY
    efficiency: float = 0.9  # of the round trip
    cycles_per_day: float | None = None
    wear_cost_eur_mwh: float = 0  # of what is discharged
    purchase_fee_eur_mwh: float = 0
    connection_mw: float | None = None
    grid_charging: bool = False

    def __post_init__(self) -> None:
        if self.foresight not in list(Foresight):
            raise ValueFactorError(
                f"--foresight cannot be {self.foresight!r}. Choose from {', '.join(Foresight)}."
            )
        if not 0 < self.efficiency <= 1:
            raise ValueFactorError(
                f"--efficiency cannot be {self.efficiency:g}. "
                "It is the round trip's, as a fraction above 0 and at most 1, such as 0.9."
            )
        require_positive(self.cycles_per_day, "--cycles-per-day")
        require_positive(self.connection_mw, "--connection-mw")
        require_at_least_zero(self.wear_cost_eur_mwh, "--wear-cost")
        require_at_least_zero(self.purchase_fee_eur_mwh, "--purchase-fee")

    @property
    def one_way_efficiency(self) -> float:
        return math.sqrt(self.efficiency)

    @property
    def assumption(self) -> str:
        """Goes with every figure, since knowing the prices is much of what a battery earns."""
        return (
            f"Foresight '{self.foresight}': {_KNOWN[self.foresight]}. "
            "Only the day-ahead market counts: reserves and intraday trading are left out."
        )


@dataclass(frozen=True)
class Costs:
    cost_eur_per_mw: float | None = None
    cost_eur_per_mwh: float | None = None
    lifetime_years: int = 15
    discount_rate: float = 0.07  # real
    upkeep_share: float = 0  # of the investment, each year

    def __post_init__(self) -> None:
        require_at_least_zero(self.cost_eur_per_mw or 0, "--cost-per-mw")
        require_at_least_zero(self.cost_eur_per_mwh or 0, "--cost-per-mwh")
        if not 1 <= self.lifetime_years <= 100:
            raise ValueFactorError(
                f"--lifetime-years cannot be {self.lifetime_years:g}. It lies between 1 and 100."
            )
        shares = {"--discount-rate": self.discount_rate, "--upkeep-share": self.upkeep_share}
        for flag, share in shares.items():
            if not 0 <= share < 1:
                raise ValueFactorError(
                    f"{flag} cannot be {share:g}. Give a fraction from 0 to below 1: 0.05 for 5 %."
                )

    @property
    def are_given(self) -> bool:
        return (self.cost_eur_per_mw, self.cost_eur_per_mwh) != (None, None)

    @property
    def assumption(self) -> str:
        return (
            f"The cost repays {self.cost_eur_per_mw or 0:,.0f} EUR/MW and "
            f"{self.cost_eur_per_mwh or 0:,.0f} EUR/MWh in {self.lifetime_years:g} years at "
            f"{100 * self.discount_rate:g} % real, with {100 * self.upkeep_share:g} % a year for "
            "upkeep. A period bears it for the time in which the battery ran."
        )


@dataclass(frozen=True)
class Battery:
    sizes: Sequence[Size] = ()  # none for a plant that only has a connection
    rules: Rules = field(default_factory=Rules)
    costs: Costs = field(default_factory=Costs)

    @staticmethod
    def of(powers_mw: Sequence[float], energies_mwh: Sequence[float], **terms: Any) -> "Battery":
        """`terms` are fields of `Rules` and `Costs`. None leaves the default."""
        given = {name: value for name, value in terms.items() if value is not None}
        sizes = _sizes_of(powers_mw, energies_mwh)
        if not sizes and given.keys() - {"connection_mw"}:
            raise ValueFactorError("The battery's settings need --battery-mw and --battery-mwh.")
        of_costs = {f.name: given.pop(f.name) for f in fields(Costs) if f.name in given}
        costs = Costs(**of_costs)
        if of_costs and not costs.are_given:
            raise ValueFactorError("A margin needs --cost-per-mw, --cost-per-mwh or both.")
        return Battery(sizes, Rules(**given), costs)

    @property
    def assumptions(self) -> list[str]:
        costs = [self.costs.assumption] if self.costs.are_given else []
        return [self.rules.assumption, *costs] if self.sizes else []

    @property
    def doubts(self) -> list[str]:
        """Batteries last from minutes to days. Beyond that, kilo and mega are probably mixed up."""
        return [
            f"A battery of {size} lasts {size.energy_mwh / size.power_mw:.3g} h. Check the units."
            for size in self.sizes
            if not size.is_zero and not 0.1 <= size.energy_mwh / size.power_mw <= 200
        ]


def _sizes_of(powers_mw: Sequence[float], energies_mwh: Sequence[float]) -> list[Size]:
    """Pair them in order. A single power goes with every energy, and the other way round."""
    if bool(powers_mw) != bool(energies_mwh):
        raise ValueFactorError("A battery needs both --battery-mw and --battery-mwh.")
    if 1 in (len(powers_mw), len(energies_mwh)):
        pairs = [(power, energy) for power in powers_mw for energy in energies_mwh]
    elif len(powers_mw) == len(energies_mwh):
        pairs = list(zip(powers_mw, energies_mwh, strict=True))
    else:
        raise ValueFactorError(
            f"--battery-mw has {len(powers_mw)} values and --battery-mwh {len(energies_mwh)}. "
            "Give as many of each, or just one of either."
        )
    return [Size(float(power), float(energy)) for power, energy in dict.fromkeys(pairs)]


def require_positive(value: float | None, what: str) -> None:
    if value is not None and not 0 < value < math.inf:
        raise ValueFactorError(f"{what} cannot be {value:g}. It must be above 0.")


def require_at_least_zero(value: float, what: str) -> None:
    if not 0 <= value < math.inf:
        raise ValueFactorError(f"{what} cannot be {value:g}. It must be a number, 0 or above.")
