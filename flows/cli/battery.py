from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from valuefactor.flows.cli import options, terminal
from valuefactor.pipeline.battery.terms import Battery, Foresight
from valuefactor.pipeline.errors import ValueFactorError

# `plant` takes these flags too.
option = partial(typer.Option, rich_help_panel="The battery")
_cost = partial(typer.Option, rich_help_panel="The battery's cost")
Powers = Annotated[
    list[float] | None, option(help="Power at the grid's side. Repeat it for several sizes.")
]
Energies = Annotated[
    list[float] | None, option(help="What the cells hold. Repeat it for several sizes.")
]
Known = Annotated[
    Foresight | None,
    option(
        help="Which prices it plans on: each day's own, the whole year's, or the day before's.",
        show_default="day",
    ),
]
Efficiency = Annotated[
    float | None, option(help="Of the round trip, as a fraction.", show_default="0.9")
]
Cycles = Annotated[
    float | None, option(help="The most full cycles in a market day.", show_default="no limit")
]
Wear = Annotated[float | None, option(help="EUR per MWh discharged.", show_default="0")]
Connection = Annotated[
    float | None, option(help="The grid connection's limit, both ways.", show_default="no limit")
]
Fee = Annotated[float | None, option(help="EUR per MWh that it buys.", show_default="0")]
Dispatch = Annotated[
    Path | None,
    option(metavar="FILE", dir_okay=False, help="Write each interval to a .csv or .parquet file."),
]
CostPerMw = Annotated[float | None, _cost(help="The investment in EUR per MW, for a margin.")]
CostPerMwh = Annotated[float | None, _cost(help="The investment in EUR per MWh. The two add up.")]
Lifetime = Annotated[int | None, _cost(help="Years to repay it in.", show_default="15")]
DiscountRate = Annotated[float | None, _cost(help="Real, as a fraction.", show_default="0.07")]
Upkeep = Annotated[
    float | None, _cost(help="Yearly, as a fraction of the investment.", show_default="0")
]
Years = Annotated[list[int] | None, typer.Option(help="May be repeated.")]
Monthly = Annotated[bool, typer.Option("--monthly", help="Months, not years.")]


def battery(
    zone: Annotated[str, typer.Option(help="The bidding zone that it trades in, such as SE4.")],
    store: options.Store = None,
    year: Years = None,
    monthly: Monthly = False,
    output: options.OutputFormat = options.Format.TABLE,
    battery_mw: Powers = None,
    battery_mwh: Energies = None,
    foresight: Known = None,
    efficiency: Efficiency = None,
    cycles_per_day: Cycles = None,
    wear_cost: Wear = None,
    connection_mw: Connection = None,
    purchase_fee: Fee = None,
    dispatch: Dispatch = None,
    cost_per_mw: CostPerMw = None,
    cost_per_mwh: CostPerMwh = None,
    lifetime_years: Lifetime = None,
    discount_rate: DiscountRate = None,
    upkeep_share: Upkeep = None,
) -> None:
    """What a battery would have earned on the day-ahead market. For one at a plant, see `plant`."""
    from valuefactor.flows.cli import plant_tables
    from valuefactor.pipeline.battery.alone import value_battery
    from valuefactor.pipeline.plant.tables import battery_table
    from valuefactor.pipeline.settings import load_settings
    from valuefactor.pipeline.store.store import Store

    require_ending(dispatch, "--dispatch", ".csv", ".parquet")
    chosen = Battery.of(
        battery_mw or (),
        battery_mwh or (),
        foresight=foresight,
        efficiency=efficiency,
        cycles_per_day=cycles_per_day,
        wear_cost_eur_mwh=wear_cost,
        purchase_fee_eur_mwh=purchase_fee,
        connection_mw=connection_mw,
        cost_eur_per_mw=cost_per_mw,
        cost_eur_per_mwh=cost_per_mwh,
        lifetime_years=lifetime_years,
        discount_rate=discount_rate,
        upkeep_share=upkeep_share,
    )
    opened = Store.open(load_settings({"store": store}).store)
    notices: list[str] = []
    with plant_tables.progress_bar(chosen) as count:
        valuation = value_battery(opened, zone, chosen, year or (), notices, bool(dispatch), count)
    for notice in notices:
        terminal.notice(notice)
    if dispatch:
        plant_tables.write_dispatch(valuation.dispatch, dispatch)
    rows = valuation.by_period(monthly)
    if output is options.Format.TABLE:
        plant_tables.print_tables([battery_table(rows, chosen)], rows["synthetic"].any())
    else:
        plant_tables.print_rows(rows, output, chosen.assumptions)


def require_ending(path: Path | None, flag: str, *endings: str) -> None:
    if path and path.suffix.lower() not in endings:
        raise ValueFactorError(
            f"{flag} cannot be '{path}'. End its name in {' or '.join(endings)}."
        )
