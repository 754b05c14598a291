from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from valuefactor.flows.cli import options, terminal
from valuefactor.pipeline.errors import ValueFactorError

_assumed = partial(typer.Option, rich_help_panel="What the outlook assumes")
_plant = partial(typer.Option, rich_help_panel="A plant's own profile, read as by `plant`")
_growth = partial(_assumed, metavar="GROWTH", show_default="the trend")

WindGrowth = Annotated[str | None, _growth(help="A year's growth, as in 5% or 800GWh.")]
SolarGrowth = Annotated[str | None, _growth(help="A year's growth, as in 20% or 300GWh.")]


def outlook(
    store: options.Store = None,
    zones: options.Zones = None,
    technology: Annotated[
        list[str] | None, typer.Option(help="wind or solar. With --plant, what that is.")
    ] = None,
    basis: Annotated[list[str] | None, typer.Option(help="metered or simulated.")] = None,
    backtest: Annotated[
        bool, typer.Option("--backtest", help="Replay every past year on what was known then.")
    ] = False,
    output: options.OutputFormat = options.Format.TABLE,
    wind_growth: WindGrowth = None,
    solar_growth: SolarGrowth = None,
    scenario: Annotated[
        list[str] | None,
        _assumed(metavar="NAME:GROWTHS", help="As in fast:wind=10%,solar=30%. May be repeated."),
    ] = None,
    baseload_price: Annotated[
        list[str] | None,
        _assumed(
            metavar="EUR/MWH", help="Gives the capture price: 45, or 50,48,45, or 2027=50,2028=48."
        ),
    ] = None,
    plant: Annotated[
        Path | None, _plant(metavar="FILE", help="Metered output, in one --zone.")
    ] = None,
    typical_year: Annotated[
        bool, _plant("--typical-year", help="Lay FILE's one year over each year with prices.")
    ] = False,
    where: Annotated[
        list[str] | None, _plant(help="Picks one meter's rows.", metavar="COLUMN=VALUE")
    ] = None,
    time_column: options.TimeColumn = None,
    value_column: options.ValueColumn = None,
    unit: options.Unit = None,
    stamps: options.Stamps = None,
    timezone: options.Timezone = None,
    decimal: options.Decimal = None,
    date_order: options.DateOrder = None,
) -> None:
    """A what-if for wind's and solar's value factor in the next three years, with its record."""
    from valuefactor.flows.cli import outlook_tables, results
    from valuefactor.pipeline.jobs import outlook_job
    from valuefactor.pipeline.outlook.assumptions import baseload_of, scenarios_of
    from valuefactor.pipeline.outlook.request import Request

    request = Request(
        technology or (),
        basis or (),
        scenarios_of(wind_growth, solar_growth, _named(scenario or [])),
        baseload_of(baseload_price or None),
        backtest,
        of_plant=plant is not None,
    )
    hints = options.given(
        unit=unit, stamps=stamps, timezone=timezone, decimal=decimal, date_order=date_order
    )
    notices: list[str] = []
    metered = None
    if plant:
        from valuefactor.pipeline.plant import columns, meter

        layout = columns.Layout(time_column or (), value_column, where or ())
        metered = meter.read_file(plant.expanduser(), layout, hints, notices)
        terminal.progress(metered.origin)
    elif hints or time_column or value_column or where:
        raise ValueFactorError("The flags that describe a file need that file: --plant FILE.")
    rows = outlook_job.outlook(store, zones or [], request, metered, typical_year, notices)
    if output is options.Format.TABLE:
        (outlook_tables.print_backtest if backtest else outlook_tables.print_outlook)(rows)
    else:
        results.print_data(rows, output)
    for notice in notices:
        terminal.notice(notice)


def _named(scenarios: list[str]) -> dict[str, dict[str, str]]:
    named: dict[str, dict[str, str]] = {}
    for text in scenarios:
        name, _, listed = map(str.strip, text.partition(":"))
        pairs = [part.partition("=") for part in listed.split(",") if listed]
        growths = {technology.strip().lower(): growth for technology, _, growth in pairs}
        is_sound = name and "=" not in name and len(growths) == len(pairs)
        if not is_sound or name in named or not all(growths.values()):
            raise ValueFactorError(
                f"--scenario cannot be '{text}'. "
                "Give each a name of its own, as in fast:wind=10%,solar=30%."
            )
        named[name] = growths
    return named
