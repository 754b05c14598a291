"""Svenska kraftnät's hourly statistics per price area ("Statistik per elområde och timme").

Four header rows give each column's category, direction, zone and unit. The columns move from
year to year, so they are found by these headers alone.
"""

import polars as pl

from valuefactor.pipeline.clock import HOUR_MIN
from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.reference import find_zone, fold
from valuefactor.pipeline.sources.reading.document import Document
from valuefactor.pipeline.sources.reading.grid import Table
from valuefactor.pipeline.sources.reading.stamps import read_stamps
from valuefactor.pipeline.sources.reading.wide import read_wide
from valuefactor.pipeline.store.datasets import GENERATION, Batch

TIMEZONE = "UTC+1"  # all year, although the prices follow summer time

_KINDS = {
    (fold(category), fold(direction)): kind
    for category, direction, kind in [
        ("Vattenkraft", "produktion", "hydro"),
        ("Vindkraft", "produktion", "wind"),
        ("Vindkraft", "landbaserad", "wind_onshore"),
        ("Vindkraft", "havsbaserad", "wind_offshore"),
        ("Kärnkraft", "produktion", "nuclear"),
        ("Värmekraft", "produktion", "thermal"),
        ("Solkraft", "produktion", "solar"),
        ("Energilager", "produktion", "storage"),
        ("Gast./diesel", "produktion", "gas_turbine_diesel"),
        ("Ospec.", "produktion", "unspecified"),
    ]
}
_NOT_GENERATION = set(map(fold, ["förbrukning", "förluster", "last", "exkl. avk.last", ">50 MW"]))


def parse(document: Document) -> list[Batch] | None:
    grid = document.grid
    top = grid.find_row(lambda row: "vattenkraft" in row or "vindkraft" in row)
    if top is None or len(grid.head) < top + 4:
        return None
    headers = list(zip(*grid.head[top : top + 4], strict=True))
    names = [" ".join(filter(None, header[:3])) for header in headers]
    table = Table(names, grid.cells["line"][top], grid.cells.slice(top + 4), grid.separator)
    series = {
        at: labels
        for at, header in enumerate(headers[1:], start=1)
        if (labels := _generation_labels(header, table.header_line))
    }
    if not series:
        return None
    # A row with nothing in the columns that are read holds only scratch work.
    table = table.where(pl.any_horizontal(pl.col(map(str, series)).is_not_null()))
    stamps = read_stamps(table, table.column(0), document.hints, day_first=True)
    rows = read_wide(document, table, stamps, TIMEZONE, series, GENERATION.value)
    return [Batch(GENERATION, rows.with_columns(source=pl.lit("svk"), duration_min=HOUR_MIN))]


def _generation_labels(header: tuple[str, ...], line: int) -> dict[str, str] | None:
    category, direction, area, unit = header
    if not (category or direction or area) or fold(direction) in _NOT_GENERATION:
        return None
    kind, zone = _KINDS.get((fold(category), fold(direction))), find_zone(area)
    if kind is None or zone is None or fold(unit) != "mwh":
        raise InputError(
            f"The column '{' / '.join(header)}' is not one of Svenska kraftnät's known columns.",
            "Use the file with its four header rows as published, or remove the column.",
            line,
        )
    return {"zone": zone, "kind": kind}
