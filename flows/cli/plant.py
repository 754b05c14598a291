from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from valuefactor.flows.cli import options, terminal
from valuefactor.pipeline.errors import ValueFactorError
from valuefactor.pipeline.pv.mounting import Mounting

_metered = partial(typer.Option, rich_help_panel="What a file leaves unsaid")
_planned = partial(typer.Option, rich_help_panel="A planned PV plant")
_contract = partial(typer.Option, rich_help_panel="Contracts")


def plant(
    zone: Annotated[str, typer.Option(help="The bidding zone whose prices it gets, such as SE4.")],
    file: Annotated[
        Path | None,
        typer.Argument(help="Metered output: CSV, Excel or Parquet. It never enters the store."),
    ] = None,
    store: options.Store = None,
    size_kwp: Annotated[
        float | None, typer.Option(help="DC capacity. A planned plant without it is 1 kWp.")
    ] = None,
    year: Annotated[list[int] | None, typer.Option(help="May be repeated.")] = None,
    monthly: Annotated[bool, typer.Option("--monthly", help="Months, not years.")] = False,
    output: options.OutputFormat = options.Format.TABLE,
    time_column: Annotated[
        list[str] | None, _metered(help="Give it twice if the date and the hour stand apart.")
    ] = None,
    value_column: Annotated[str | None, _metered(help="The column with the output.")] = None,
    unit: Annotated[
        str | None, _metered(help="Wh, kWh or MWh per row; or W, kW or MW as the row's mean.")
    ] = None,
    stamps: Annotated[
        str | None, _metered(help="start or end: what a time marks of its interval.")
    ] = None,
    where: Annotated[
        list[str] | None,
        _metered(help="Picks one meter's rows. May be repeated.", metavar="COLUMN=VALUE"),
    ] = None,
    timezone: options.Timezone = None,
    decimal: options.Decimal = None,
    date_order: options.DateOrder = None,
    latitude: Annotated[float | None, _planned(help="Degrees north.")] = None,
    longitude: Annotated[float | None, _planned(help="Degrees east.")] = None,
    mounting: Annotated[
        Mounting | None, _planned(help="A tracker has one north-south axis.", show_default="fixed")
    ] = None,
    tilt: Annotated[
        float | None, _planned(help="Degrees from horizontal.", show_default="45; east-west 10")
    ] = None,
    azimuth: Annotated[
        float | None,
        _planned(help="Degrees clockwise from north.", show_default="180; east-west 90"),
    ] = None,
    dc_ac_ratio: Annotated[
        float | None, _planned(help="kWp per kW of inverter.", show_default="1.1")
    ] = None,
    losses: Annotated[
        float | None, _planned(help="System losses, as a fraction.", show_default="0.14")
    ] = None,
    snow_loss: Annotated[
        str | None,
        _planned(help="Twelve fractions of output lost, from January: 0.8,0.8,0.5,0,..."),
    ] = None,
    compare: Annotated[
        bool,
        _planned(
            "--compare", help="South 45°, south 25°, east-west, vertical and tracker, side by side."
        ),
    ] = False,
    contract_price: Annotated[
        float | None, _contract(help="EUR/MWh. Compares spot, pay-as-produced and baseload.")
    ] = None,
    baseload_mw: Annotated[
        float | None, _contract(help="The baseload volume.", show_default="each year's mean output")
    ] = None,
) -> None:
    """Value one plant: a metered one from FILE, or planned PV at --latitude and --longitude."""
    from valuefactor.flows.cli import plant_tables, results
    from valuefactor.pipeline.plant import value
    from valuefactor.pipeline.settings import load_settings
    from valuefactor.pipeline.store.store import Store
    from valuefactor.pipeline.value.stored_prices import stored_prices

    hints = options.given(
        unit=unit, stamps=stamps, timezone=timezone, decimal=decimal, date_order=date_order
    )
    settings = load_settings({"store": store, "pv.loss_fraction": losses})
    contract = value.Contract(contract_price, baseload_mw)
    opened = Store.open(settings.store)
    prices = stored_prices(opened, zone)
    notices: list[str] = []
    if file:
        from valuefactor.pipeline.plant import columns, meter

        design = (latitude, longitude, mounting, tilt, azimuth, dc_ac_ratio, losses, snow_loss)
        if compare or any(flag is not None for flag in design):
            raise ValueFactorError("A metered plant takes no flags of a planned one. See --help.")
        layout = columns.Layout(time_column or (), value_column, where or ())
        plants = [replace(meter.read_file(file, layout, hints, notices), size_kwp=size_kwp)]
    elif latitude is None or longitude is None or hints or time_column or value_column or where:
        raise ValueFactorError(
            "Give either a file of metered output and its flags, or --latitude and --longitude."
        )
    else:
        from valuefactor.pipeline.plant import planned

        snow = planned.NO_SNOW if snow_loss is None else _fractions(snow_loss)
        project = planned.Project((latitude, longitude), 1 if size_kwp is None else size_kwp, snow)
        system = planned.system_of(
            mounting or Mounting.FIXED, tilt, azimuth, settings.pv.loss_fraction, dc_ac_ratio
        )
        systems = planned.with_usual_orientations(system) if compare else [system]
        plants = planned.simulate(project, systems, opened, prices, settings.pv, notices)

    terminal.progress(plants[0].origin)
    rows = value.in_years(value.figures(plants, prices, contract, monthly, notices), year or [])
    for notice in notices:
        terminal.notice(notice)
    if output is options.Format.TABLE:
        plant_tables.print_tables(rows, fixed_volume=baseload_mw is not None)
    else:
        results.print_data(rows, output)


def _fractions(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise ValueFactorError(
            f"--snow-loss cannot be '{text}'. Write it like 0.8,0.8,0.5,0,0,0,0,0,0,0,0,0.5."
        ) from None
