from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from valuefactor.flows.cli import battery, options, terminal
from valuefactor.pipeline.battery.terms import Battery, require_positive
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
    year: battery.Years = None,
    monthly: battery.Monthly = False,
    output: options.OutputFormat = options.Format.TABLE,
    report: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            dir_okay=False,
            help="Write a page with the cases and a week's dispatch.",
        ),
    ] = None,
    typical_year: Annotated[
        bool,
        typer.Option(
            "--typical-year",
            help="Lay FILE's one year, as from PVsyst, over each year with prices.",
        ),
    ] = False,
    time_column: options.TimeColumn = None,
    value_column: options.ValueColumn = None,
    sold_column: Annotated[
        str | None, _metered(help="The column with the volume sold, for the imbalance cost.")
    ] = None,
    technology: Annotated[
        str | None,
        _metered(help="solar makes nights without rows zero.", show_default="judged by the values"),
    ] = None,
    unit: Annotated[
        str | None, _metered(help="Wh, kWh or MWh per row; or W, kW or MW as the row's mean.")
    ] = None,
    stamps: options.Stamps = None,
    where: Annotated[
        list[str] | None,
        _metered(help="Picks one meter's rows. May be repeated.", metavar="COLUMN=VALUE"),
    ] = None,
    timezone: options.Timezone = None,
    decimal: options.Decimal = None,
    date_order: options.DateOrder = None,
    latitude: Annotated[float | None, _planned(help="Degrees north.")] = None,
    longitude: Annotated[float | None, _planned(help="Degrees east.")] = None,
    weather: Annotated[
        Path | None,
        _planned(
            metavar="FILE", help="Simulate in an EPW's or PVGIS's typical year, at its place."
        ),
    ] = None,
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
    hedged_share: Annotated[
        float | None, _contract(help="The fraction of the output under contract.", show_default="1")
    ] = None,
    negative_hours: Annotated[
        float | None,
        _contract(metavar="N", help="The clause: no pay in runs of N or more negative hours."),
    ] = None,
    battery_mw: battery.Powers = None,
    battery_mwh: battery.Energies = None,
    grid_charging: Annotated[
        bool | None,
        battery.option(help="Whether it may buy from the grid.", show_default="no-grid-charging"),
    ] = None,
    foresight: battery.Known = None,
    efficiency: battery.Efficiency = None,
    cycles_per_day: battery.Cycles = None,
    wear_cost: battery.Wear = None,
    connection_mw: battery.Connection = None,
    purchase_fee: battery.Fee = None,
    dispatch: battery.Dispatch = None,
    cost_per_mw: battery.CostPerMw = None,
    cost_per_mwh: battery.CostPerMwh = None,
    lifetime_years: battery.Lifetime = None,
    discount_rate: battery.DiscountRate = None,
    upkeep_share: battery.Upkeep = None,
) -> None:
    """Value one plant: a metered one from FILE, or planned PV at --latitude and --longitude."""
    from valuefactor.flows.cli import plant_tables
    from valuefactor.pipeline.plant import tables, valuation
    from valuefactor.pipeline.plant.contract import Contract
    from valuefactor.pipeline.settings import load_settings
    from valuefactor.pipeline.store.store import Store
    from valuefactor.pipeline.value.stored_prices import stored_prices

    battery.require_ending(dispatch, "--dispatch", ".csv", ".parquet")
    battery.require_ending(report, "--report", ".html", ".htm")
    if (
        dispatch
        and dispatch.exists()
        and any(given and given.exists() and dispatch.samefile(given) for given in (file, weather))
    ):
        raise ValueFactorError(f"--dispatch would overwrite {dispatch}. Give it another name.")
    hints = options.given(
        unit=unit, stamps=stamps, timezone=timezone, decimal=decimal, date_order=date_order
    )
    settings = load_settings({"store": store, "pv.loss_fraction": losses})
    request = valuation.Request(
        Contract(contract_price, baseload_mw, hedged_share, negative_hours),
        Battery.of(
            battery_mw or (),
            battery_mwh or (),
            grid_charging=grid_charging,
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
        ),
        year or (),
        with_dispatch=bool(dispatch or report),
    )
    require_positive(size_kwp, "--size-kwp")
    opened = Store.open(settings.store)
    prices = stored_prices(opened, zone)
    notices: list[str] = []
    if file:
        from valuefactor.pipeline.plant import columns, meter

        design = (latitude, longitude, mounting, tilt, azimuth, dc_ac_ratio, losses, snow_loss)
        if compare or weather or any(flag is not None for flag in design):
            raise ValueFactorError("A metered plant takes no flags of a planned one. See --help.")
        layout = columns.Layout(time_column or (), value_column, where or (), sold_column)
        metered = meter.read_file(file, layout, hints, notices, size_kwp)
        plants = [valuation.as_told(metered, technology, typical_year, prices, notices)]
    else:
        from valuefactor.pipeline.plant import planned, weather_file

        typical = weather_file.read_weather(weather, notices) if weather else None
        if typical and (latitude, longitude) == (None, None):
            latitude, longitude = typical.position
        of_a_file = any([hints, time_column, value_column, where, sold_column, technology])
        if latitude is None or longitude is None or of_a_file or (typical_year and not typical):
            raise ValueFactorError(
                "Give either a file of metered output and its flags, or --latitude and "
                "--longitude, or a typical year with --weather."
            )
        snow = planned.NO_SNOW if snow_loss is None else _fractions(snow_loss)
        project = planned.Project((latitude, longitude), size_kwp or 1, snow)
        system = planned.system_of(
            mounting or Mounting.FIXED, tilt, azimuth, settings.pv.loss_fraction, dc_ac_ratio
        )
        systems = planned.with_usual_orientations(system) if compare else [system]
        if size_kwp is None and (battery_mw or connection_mw):
            notices.append("Without --size-kwp the plant is 1 kWp, or 0.001 MW.")
        if typical:
            plants = planned.simulate_typical(
                project, systems, typical, prices, settings.pv, notices
            )
        else:
            plants = planned.simulate(project, systems, opened, prices, settings.pv, notices)

    terminal.progress(plants[0].origin)
    with plant_tables.progress_bar(request.battery) as count:
        valued = valuation.value_plants(plants, opened, prices, request, notices, count)
    for notice in notices:
        terminal.notice(notice)
    if dispatch:
        plant_tables.write_dispatch(valued.dispatch, dispatch)
    if report:
        from valuefactor.pipeline.plant.report.page import write_report

        write_report(report.expanduser(), valued, request, monthly, plants[0].origin, notices)
        terminal.progress(f"Wrote {report}")
    rows = valued.by_period(monthly)
    if output is options.Format.TABLE:
        plant_tables.print_tables(tables.plant_tables(rows, request), rows["synthetic"].any())
    else:
        plant_tables.print_rows(rows, output, request.battery.assumptions)


def _fractions(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise ValueFactorError(
            f"--snow-loss cannot be '{text}'. Write it like 0.8,0.8,0.5,0,0,0,0,0,0,0,0,0.5."
        ) from None
