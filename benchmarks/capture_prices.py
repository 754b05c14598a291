"""Monthly and yearly capture prices from 14 million rows of Parquet, against pandas."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import polars as pl

from benchmarks import market
from benchmarks.harness import Side, measure, report

KEY = ["zone", "kind", "year", "month"]
FIGURES = ["capture_price_eur_mwh", "value_factor"]


def ours(root: Path) -> pl.DataFrame:
    """The build's own path from tidy files to every exported figure, less the data checks."""
    from valuefactor.pipeline.outputs.build import THREAD_COUNT
    from valuefactor.pipeline.settings import PvSettings
    from valuefactor.pipeline.store.store import Store
    from valuefactor.pipeline.value import derived, queries
    from valuefactor.pipeline.value.zone_years import plan

    def monthly_sums(batch: list) -> list[pl.DataFrame]:
        return derived.sums_of(list(map(derived.series_of, batch)))

    batches = derived.batches(plan(Store.open(root), PvSettings()), THREAD_COUNT)
    with ThreadPoolExecutor(THREAD_COUNT) as threads:
        sums = [rows for batch in threads.map(monthly_sums, batches) for rows in batch]
    return queries.value_factors(pl.concat(sums)).drop_nulls("kind")


def with_pandas(root: Path) -> pl.DataFrame:
    from benchmarks.baseline.capture_prices import capture_prices

    tables = capture_prices(root / "tidy").values()
    return pl.concat(map(pl.from_pandas, tables), how="diagonal")


def main() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        market.add_to_store(root, market.zones(5), "2015-01-01", "2025-01-01")
        sides = Side("valuefactor", partial(ours, root)), Side("pandas", partial(with_pandas, root))
        fast, slow = measure(*sides, rounds=5)
    mine, theirs = (side.result.cast({"zone": str, "kind": str}).sort(KEY) for side in (fast, slow))
    gap = max((mine[name] - theirs[name]).abs().max() for name in FIGURES)
    ratio = slow.median_s / fast.median_s
    return report(
        "Capture prices: 5 zones × 8 technologies × 10 years of quarters",
        [fast, slow],
        {
            f"{ratio:.1f} × faster (target 5)": ratio >= 5,
            f"{mine.height} rows agree within {gap:.0e}": gap < 1e-9,
        },
    )
