"""What the quick commands import, and how long they take."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks import market
from benchmarks.harness import Side, measure, report
from benchmarks.scale import build


def imports_of(*arguments: str) -> set[str]:
    command = [sys.executable, "-X", "importtime", "-m", "valuefactor", *arguments]
    log = subprocess.run(command, check=True, capture_output=True, text=True).stderr
    return {line.split("|")[-1].strip() for line in log.splitlines()}


def main() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        market.add_to_store(Path(folder), market.zones(4), "2024-01-01", "2025-01-01")
        build(Path(folder))
        help_page, show = measure(
            Side("--help", partial(imports_of, "--help")),
            Side("show", partial(imports_of, "show", "--store", folder)),
        )
    heavy = {"prefect", "pvlib"}
    return report(
        "Start-up",
        [help_page, show],
        {
            "--help imports none of Prefect, pvlib, pandas and DuckDB": not (
                help_page.result & (heavy | {"pandas", "duckdb"})
            ),
            "show imports neither Prefect nor pvlib": not show.result & heavy,
        },
    )
