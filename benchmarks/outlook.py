"""The outlook of every zone of the 50-zone store, beside that store's full build."""

import tempfile
import warnings
from functools import partial
from pathlib import Path

import valuefactor
from benchmarks import market
from benchmarks.harness import Side, measure, report
from benchmarks.scale import FIRST_DAY, full_build


def count_rows(root: Path) -> int:
    market.zones(50)
    with warnings.catch_warnings(action="ignore"):
        return valuefactor.outlook(store=root).height


def main(zone_count: int = 50, rounds: int = 3) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder, "store")
        market.add_to_store(root, market.zones(zone_count), FIRST_DAY, "2025-01-01")
        sides = full_build("full build", root), Side("outlook", partial(count_rows, root))
        build, outlook = measure(*sides, rounds=rounds)
    share = outlook.median_s / build.median_s
    return report(
        f"The outlook with its track record: {zone_count} zones × 10 years of quarters",
        [outlook, build],
        {
            f"{share:.2f} of a full build (target 1 at most)": share <= 1,
            f"{outlook.result} rows": outlook.result == zone_count * 2 * 3,
        },
    )
