"""On the real Swedish files: reading and the whole job against pandas, and running again."""

import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import polars as pl

from benchmarks.harness import Side, measure, report

FOLDER = Path(__file__).resolve().parents[2] / "shared/data/sweden"
VALUES = {"prices": "price_eur_mwh", "generation": "generation_mwh"}


def read_into_store(root: Path) -> None:
    from valuefactor.pipeline.inputs.ingest import read_paths
    from valuefactor.pipeline.store.writer import open_writer

    with open_writer(root) as writer:
        read_paths(writer, [FOLDER / name for name in VALUES], {})


def read_with_pandas(root: Path) -> None:
    from benchmarks.baseline.reading import read_into_parquet

    read_into_parquet(FOLDER, root)


def run_command(root: Path) -> None:
    command = [sys.executable, "-m", "valuefactor", "run", FOLDER, "--store", root]
    subprocess.run(command, check=True, capture_output=True)


def from_nothing(name: str, work: object, root: Path) -> Side:
    return Side(name, partial(work, root), partial(shutil.rmtree, root, ignore_errors=True))


def same_rows(ours: Path, theirs: Path, dataset: str) -> bool:
    columns = ["zone", "start_utc", VALUES[dataset]]
    mine, other = map(pl.read_parquet, (ours / "tidy" / dataset, theirs / f"{dataset}.parquet"))
    return mine.select(columns).sort(columns).equals(other.select(columns).sort(columns))


def reading(scratch: Path) -> bool:
    ours, theirs = scratch / "store", scratch / "pandas"
    fast, slow = measure(
        from_nothing("valuefactor", read_into_store, ours),
        from_nothing("pandas", read_with_pandas, theirs),
        rounds=7,
    )
    ratio = slow.median_s / fast.median_s
    return report(
        "Reading the Swedish prices and generation into Parquet",
        [fast, slow],
        {
            f"{ratio:.1f} × as fast (no slower)": ratio >= 1,
            "the same rows": all(same_rows(ours, theirs, dataset) for dataset in VALUES),
        },
    )


def running_again(scratch: Path) -> bool:
    root = scratch / "run"
    first, again = measure(
        from_nothing("first run", run_command, root), Side("again", partial(run_command, root))
    )
    share = again.median_s / first.median_s
    return report(
        "`valuefactor run` on the Swedish files, whole process",
        [first, again],
        {f"{share:.2f} of the first run (target a third at most)": share <= 1 / 3},
    )


def run_notebook(root: Path) -> None:
    command = [sys.executable, "-m", "benchmarks.baseline.notebook", FOLDER, root]
    subprocess.run(command, check=True, capture_output=True)


def whole_job(scratch: Path) -> bool:
    ours, theirs = scratch / "job", scratch / "notebook"
    fast, slow = measure(
        from_nothing("valuefactor run", run_command, ours),
        from_nothing("pandas and ModelChain", run_notebook, theirs),
    )
    mine = pl.read_parquet(ours / "exports/value_factors_yearly.parquet")
    other = pl.read_parquet(theirs / "yearly.parquet")
    both = other.join(mine, on=["zone", "technology", "basis", "year"])
    gap = (both["value_factor"] - both["value_factor_right"]).abs().max()
    return report(
        f"The whole job on the Swedish files: {slow.median_s / fast.median_s:.1f} × as fast",
        [fast, slow],
        {
            f"{both.height} value factors within {gap:.0e}": both.height == other.height
            and gap < 1e-3,
        },
    )


def main() -> bool:
    if not FOLDER.is_dir():
        print("\nSkipped: the cases on the Swedish files need ../shared/data/sweden.")
        return True
    with tempfile.TemporaryDirectory() as scratch:
        met = [case(Path(scratch)) for case in (reading, whole_job, running_again)]
    return all(met)
