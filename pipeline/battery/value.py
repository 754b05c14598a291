"""What batteries of several sizes earn, by interval and by period."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from valuefactor.pipeline.battery.dispatch import flows
from valuefactor.pipeline.battery.steps import Steps, steps_of, yesterdays_prices
from valuefactor.pipeline.battery.terms import Battery, Costs, Foresight, Size
from valuefactor.pipeline.economics.cashflow import annuity
from valuefactor.pipeline.value import queries
from valuefactor.pipeline.value.series.zone_series import ZoneSeries
from valuefactor.pipeline.value.timeline import Year

NO_BATTERY = Size(0, 0)
Counter = Callable[[int, int], None]  # is told how many years are planned, and of how many


@dataclass(frozen=True)
class Site:
    """The prices and, behind a plant, the output that every size meets."""

    years: Sequence[tuple[Year, Steps]]
    size_kwp: float | None = None

    @staticmethod
    def of(
        series: Sequence[ZoneSeries],
        years: Sequence[int],
        foresight: Foresight,
        size_kwp: float | None = None,
    ) -> "Site":
        """Of the chosen `years`. The others may have the prices of the day before."""
        by_number = {each.year.number: each for each in series}
        laid_out = []
        for each in map(by_number.__getitem__, years):
            expected = each.prices.eur_mwh.values
            if foresight == Foresight.YESTERDAY:
                expected = yesterdays_prices(each, by_number.get(each.year.number - 1))
            laid_out.append((each.year, steps_of(each, expected)))
        return Site(laid_out, size_kwp)

    def skipped_days(self, foresight: Foresight) -> list[str]:
        """A notice of the days without trade, between each year's first and last with values."""
        skipped = [
            str(year.days[day])
            for year, steps in self.years
            for day in np.setdiff1d(
                range(steps.day[0], steps.day[-1] + 1), steps.day[steps.tradable]
            )
        ]
        if not skipped:
            return []
        why = "with gaps"
        if foresight == Foresight.YESTERDAY:
            why += " or without the day before's prices"
        count = "1 day" if len(skipped) == 1 else f"{len(skipped)} days"
        rest = f" and {len(skipped) - 5} more" if len(skipped) > 5 else ""
        return [f"The battery skips {count} {why}: {', '.join(skipped[:5])}{rest}."]


@dataclass(frozen=True)
class Run:
    """One size at one site. See sql/battery_figures.sql and sql/battery_intervals.sql."""

    figures: pl.DataFrame
    intervals: pl.DataFrame


def runs(site: Site, battery: Battery, count: Counter | None = None) -> Iterator[Run]:
    """One per size. A plant beside the battery curtails at negative prices."""
    done, total = 0, len(battery.sizes) * len(site.years)
    for size in battery.sizes:
        by_year = []
        for year, steps in site.years:
            if count:
                count(done, total)
            by_year.append(flows(steps, year, size, battery.rules, curtails=True))
            done += 1
        yield _summed(pl.concat(by_year), site, size, battery)
    if count:
        count(done, total)


def run_without(site: Site, battery: Battery, curtails: bool) -> Run:
    """The plant behind the same connection, with no battery."""
    by_year = [
        flows(steps, year, NO_BATTERY, battery.rules, curtails) for year, steps in site.years
    ]
    return _summed(pl.concat(by_year), site, NO_BATTERY, Battery(rules=battery.rules))


def yearly_cost_eur(size: Size, costs: Costs) -> float | None:
    if not costs.are_given:
        return None
    investment_eur = size.power_mw * (costs.cost_eur_per_mw or 0)
    investment_eur += size.energy_mwh * (costs.cost_eur_per_mwh or 0)
    repaid_share = float(annuity(costs.discount_rate, costs.lifetime_years))
    return investment_eur * (repaid_share + costs.upkeep_share)


def _summed(rows: pl.DataFrame, site: Site, size: Size, battery: Battery) -> Run:
    rules = battery.rules
    terms = {
        "battery_mw": size.power_mw,
        "battery_mwh": size.energy_mwh,
        "efficiency": rules.efficiency,
        "wear_cost_eur_mwh": rules.wear_cost_eur_mwh,
        "purchase_fee_eur_mwh": rules.purchase_fee_eur_mwh,
        "yearly_cost_eur": yearly_cost_eur(size, battery.costs),
        "size_kwp": site.size_kwp,
    }
    given = {"terms": pl.DataFrame([terms], schema=dict.fromkeys(terms, pl.Float64))}
    intervals = queries.run_queries(["battery_intervals"], {"flows": rows, **given})
    figures = queries.run_queries(["battery_figures"], {"battery_intervals": intervals, **given})
    labels = [
        pl.lit(size.power_mw, pl.Float64).alias("battery_mw"),
        pl.lit(size.energy_mwh, pl.Float64).alias("battery_mwh"),
        pl.lit(str(rules.foresight) if battery.sizes else None, pl.String).alias("foresight"),
    ]
    intervals = intervals.with_columns(pl.col("start_utc").dt.convert_time_zone("UTC"))
    return Run(figures.select(*labels, pl.all()), intervals.select(*labels, pl.all()))
