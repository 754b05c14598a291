"""How `valuefactor plant` and `valuefactor battery` show their progress and their results."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import polars as pl
from rich.console import Console
from rich.progress import Progress

from valuefactor.flows.cli import options, results, terminal
from valuefactor.pipeline.battery.terms import Battery
from valuefactor.pipeline.battery.value import Counter
from valuefactor.pipeline.outputs.conversions.csv import csv_text
from valuefactor.pipeline.plant.tables import Table
from valuefactor.pipeline.store.files import parquet_bytes, write_atomically


@contextmanager
def progress_bar(battery: Battery) -> Iterator[Counter]:
    """Where stderr is a log, it gets one line at the end, and only for several sizes."""
    console, size_count = Console(stderr=True), len(battery.sizes)
    bar = Progress(console=console, transient=console.is_terminal)
    task = bar.add_task(
        "Planning the battery" if size_count == 1 else f"Planning {size_count} sizes"
    )

    def count(done: int, total: int) -> None:
        bar.update(task, completed=done, total=total)
        if size_count > (0 if console.is_terminal else 1):
            bar.start()

    try:
        yield count
    finally:
        if bar.live.is_started:
            bar.stop()


def write_dispatch(rows: pl.DataFrame, path: Path) -> None:
    is_csv = path.suffix.lower() == ".csv"
    write_atomically(path.expanduser(), csv_text(rows).encode() if is_csv else parquet_bytes(rows))
    terminal.progress(f"Wrote {path}")


def print_rows(rows: pl.DataFrame, output: options.Format, assumptions: Sequence[str]) -> None:
    """CSV and JSON have no place for a footnote, so it goes to stderr."""
    for assumption in assumptions:
        terminal.notice(assumption)
    results.print_data(rows, output)


def print_tables(tables: Sequence[Table], synthetic: bool) -> None:
    if synthetic:
        print(results.SYNTHETIC_WARNING, flush=True)
    for at, table in enumerate(tables):
        headers = [*table.label_headers, *table.figure_headers, ""]
        cells = (
            [
                *line.labels,
                *line.figures,
                ", ".join(filter(None, [line.row.get("remark"), results.remarks(line.row)])),
            ]
            for line in table.lines
        )
        numeric = range(len(table.label_headers), len(headers) - 1)
        terminal.print_table(f"\n{table.title}" if at else table.title, headers, cells, numeric)
        if table.notes:
            print("", *table.notes, sep="\n", flush=True)
