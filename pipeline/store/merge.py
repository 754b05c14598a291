"""Lay newly read rows over the stored rows of one partition."""

import polars as pl

from valuefactor.pipeline import reference
from valuefactor.pipeline.store.datasets import GENERATION, Dataset
from valuefactor.pipeline.store.intervals import split_into_quarters


def merge(old: pl.DataFrame, new: pl.DataFrame, dataset: Dataset) -> tuple[pl.DataFrame, int]:
    """Return the merged rows, and how many stored rows gave way to something different.

    New rows replace exactly the time they have values for. An empty cell erases nothing.
    """
    if dataset.replaced_whole:
        return new, old.join(new, on=new.columns, how="anti").height
    claims = _claims(new, set(old["kind"].unique())) if dataset is GENERATION else new
    key = [*dataset.series_key, "start_utc"]
    if old["duration_min"].append(new["duration_min"]).n_unique() == 1:
        covered = old.join(claims, on=key, how="semi")
        kept = old.join(claims, on=key, how="anti")
    else:
        claimed = split_into_quarters(claims, dataset)
        quarters = split_into_quarters(old.with_row_index("row"), dataset)
        touched = quarters.join(claimed, on=key, how="semi")["row"].unique().implode()
        is_touched = pl.int_range(pl.len(), dtype=pl.UInt32).is_in(touched)
        covered = old.filter(is_touched)
        leftovers = quarters.filter(pl.col("row").is_in(touched)).join(claimed, on=key, how="anti")
        kept = pl.concat([old.filter(~is_touched), leftovers.drop("row")])
    return pl.concat([kept, new]), covered.join(new, on=new.columns, how="anti").height


def _claims(new: pl.DataFrame, stored_kinds: set[str]) -> pl.DataFrame:
    """A technology's total also replaces its stored parts, and a part its stored total."""
    technology_of = reference.technology_of_kind()
    rivals = [
        new.filter(kind=kind).with_columns(kind=pl.lit(stored))
        for kind in new["kind"].unique()
        for stored in stored_kinds - {kind}
        if technology_of[stored] == kind or technology_of[kind] == stored
    ]
    return pl.concat([new, *rivals])
