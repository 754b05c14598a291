"""Columns of zone and technology names."""

from collections.abc import Callable

import polars as pl

from valuefactor.pipeline import reference
from valuefactor.pipeline.inputs.reading.grid import Table


def note_not_a_zone(notices: list[str], label: str) -> None:
    notice = f"{label[:60]} is not one bidding zone, so it has no price and gets no figure."
    if notice not in notices:
        notices.append(notice)


def read_zones(table: Table, cells: pl.Series, notices: list[str]) -> pl.Series:
    """Each row's zone, or null and a notice where it names a country or a sum of zones."""
    labels = cells.drop_nulls().unique(maintain_order=True)
    zones = {label: reference.find_zone(label) for label in labels}
    wider = [label for label in labels if not zones[label] and reference.is_wider_area(label)]
    found = cells.replace_strict(zones, default=None, return_dtype=pl.String).alias("zone")
    table.refuse_first(
        found.is_null() & ~cells.is_in(wider).fill_null(False),
        cells,
        "{} is not a bidding zone.",
        "Use a code such as SE3, NO2, FI or DE-LU.",
    )
    for label in wider:
        note_not_a_zone(notices, label)
    return found


def read_kinds(
    table: Table, cells: pl.Series, find: Callable[[str], str | None] = reference.find_kind
) -> pl.Series:
    remedy = f"Use one of: {', '.join(reference.technology_of_kind())}."
    kinds = {label: find(label) for label in cells.drop_nulls().unique()}
    found = cells.replace_strict(kinds, default=None, return_dtype=pl.String).alias("kind")
    table.refuse_first(found.is_null(), cells, "{} is not a technology.", remedy)
    return found
