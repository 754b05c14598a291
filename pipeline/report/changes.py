"""What changed since the last release, cut down to what a reader can take in."""

from typing import Any

import polars as pl

from valuefactor.pipeline.releases.changes import latest_changes
from valuefactor.pipeline.report.series import LABELS, with_series
from valuefactor.pipeline.store.store import Store

_MOST_ROWS = 200


def changes_summary(store: Store) -> dict[str, Any] | None:
    """None if there is no earlier release. Revisions come first, the largest at the top."""
    changes = latest_changes(store)
    if changes is None:
        return None
    rows = with_series(changes.rows.filter(pl.col("kind").is_null()))
    month = pl.col("month").cast(pl.String).str.zfill(2)
    ordered = rows.with_columns(
        label=pl.col("series").replace(LABELS),
        period=pl.concat_str("year", month, separator="-", ignore_nulls=True),
    ).sort(
        pl.col("change").cast(pl.Enum(["removed", "revised", "added", "relabelled"])),
        -(pl.col("new_value_factor") - pl.col("old_value_factor")).abs(),
        nulls_last=True,
        maintain_order=True,
    )
    counts = ordered.group_by("change", maintain_order=True).len()
    return {
        "since": changes.since,
        "counts": [f"{count:,} {change}" for change, count in counts.iter_rows()],
        "rows": ordered.head(_MOST_ROWS).to_dicts(),
        "left_out": max(ordered.height - _MOST_ROWS, 0),
    }
