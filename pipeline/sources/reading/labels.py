"""Columns of zone and technology names."""

from collections.abc import Callable

import polars as pl

from valuefactor.pipeline import reference
from valuefactor.pipeline.sources.reading.grid import Table


def note_not_a_zone(notices: list[str], label: str) -> None:
    notice = f"{label[:60]} is not one bidding zone, so it has no price and gets no figure."
    if notice not in notices:
        notices.append(notice)


def read_zones(table: Table, cells: pl.Series) -> pl.Series:
    remedy = "Use a code such as SE3, NO2, FI or DE-LU. Sums of several zones have no price."
    return _translate(table, cells, reference.find_zone, "{} is not a bidding zone.", remedy)


def read_kinds(table: Table, cells: pl.Series) -> pl.Series:
    remedy = f"Use one of: {', '.join(reference.technology_of_kind())}."
    return _translate(table, cells, reference.find_kind, "{} is not a technology.", remedy)


def _translate(
    table: Table, cells: pl.Series, find: Callable[[str], str | None], cause: str, remedy: str
) -> pl.Series:
    meanings = {label: find(label) for label in cells.drop_nulls().unique()}
    found = cells.replace_strict(meanings, default=None, return_dtype=pl.String)
    table.refuse_first(found.is_null(), cells, cause, remedy)
    return found
