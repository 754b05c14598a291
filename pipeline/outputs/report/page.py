"""Putting the report together as one file."""

from collections.abc import Mapping, Sequence
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import polars as pl
from markupsafe import Markup

from valuefactor.pipeline.clock import market_today
from valuefactor.pipeline.outputs import export, row_filter
from valuefactor.pipeline.outputs.last_build import last_build, require_no_stale_copy
from valuefactor.pipeline.outputs.releases.terms import restrictions, sources_used
from valuefactor.pipeline.outputs.report import tables
from valuefactor.pipeline.outputs.report.changes import changes_summary
from valuefactor.pipeline.outputs.report.chart_data import chart_data
from valuefactor.pipeline.outputs.report.series import with_series
from valuefactor.pipeline.store.files import write_atomically
from valuefactor.pipeline.store.store import Store

_SCRIPTS = ("figures.js", "plot.js", "charts.js", "projects.js", "controls.js")


def write_report(
    store: Store, path: Path | None = None, projects: Sequence[Mapping[str, Any]] = ()
) -> Path:
    """Write the report of a store that has just been built. Needs the writer's lock.

    `projects` come from `projects.describe`.
    """
    path = path or store.exports / export.REPORT_FILE
    require_no_stale_copy(store, path)
    page = _environment().get_template("page.html")
    html = page.render(
        **_contents(store, projects),
        style=Markup(_asset("report.css")),
        script=Markup("\n".join(map(_asset, _SCRIPTS))),
        plotly=Markup((files("plotly") / "package_data/plotly.min.js").read_text("utf-8")),
    )
    write_atomically(path, html.encode())
    return path


def _contents(store: Store, projects: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    record, units = last_build(store)
    load = partial(export.load, store.root)
    yearly, monthly, fits = (with_series(load(t)) for t in ("yearly", "monthly", "cannibalisation"))
    findings = load("findings").sort("affects_figures", descending=True, maintain_order=True)
    sources = sources_used(store)
    charts = chart_data(yearly, monthly, fits, units)
    return {
        "record": record,
        "today": market_today(),
        "zones": charts["zones"],
        "first_zone": _richest_zone(yearly),
        "years": yearly["year"].unique().sort().to_list(),
        "latest_year": row_filter.latest_year(yearly)["year"].max(),
        "span": _span(monthly),
        "year_tables": tables.year_tables(yearly),
        "zone_tables": tables.zone_tables(yearly),
        "marks_used": {mark for row in yearly.to_dicts() for mark in tables.marks(row)},
        "fits": tables.fits_by_zone(fits),
        "findings": findings.to_dicts(),
        "changes": changes_summary(store),
        "sources": sources,
        "restrictions": restrictions(sources),
        "projects": projects,
        "chart_data": charts | {"synthetic": record.synthetic, "projects": projects},
    }


def _richest_zone(yearly: pl.DataFrame) -> str | None:
    """The page opens on the zone that has the most to show."""
    zones = yearly.group_by("zone").len().sort("len", "zone", descending=[True, False])["zone"]
    return zones[0] if len(zones) else None


def _span(monthly: pl.DataFrame) -> str:
    months = monthly.select(pl.date("year", "month", 1)).to_series().sort()
    return f"{months[0]:%B %Y} to {months[-1]:%B %Y}" if len(months) else ""


def _asset(name: str) -> str:
    return (files("valuefactor.pipeline.outputs.report") / "assets" / name).read_text("utf-8")


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    for cell_filter in (tables.number, tables.marks, tables.cell_classes, tables.shade_strength):
        environment.filters[cell_filter.__name__] = cell_filter
    return environment
