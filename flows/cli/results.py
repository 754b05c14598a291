"""Printing exported rows, and the ending that the commands which build them share."""

import sys
from typing import Any

import polars as pl
import typer

from valuefactor.flows.cli import terminal
from valuefactor.flows.cli.options import Format
from valuefactor.pipeline.jobs.run_job import Outcome
from valuefactor.pipeline.outputs import export, row_filter, verdict
from valuefactor.pipeline.outputs.conversions.csv import csv_text

SYNTHETIC_WARNING = "SYNTHETIC DATA: these figures are made up and describe no real market."
_FIGURES = {  # column: header, format
    "generation_gwh": ("GWh", ",.1f"),
    "capture_price_eur_mwh": ("Capture", ",.2f"),
    "baseload_price_eur_mwh": ("Baseload", ",.2f"),
    "value_factor": ("Factor", ".3f"),
}


def conclude(outcome: Outcome, strict: bool = False) -> None:
    """Print the notices, the latest year, where the files are and what the checks found."""
    for notice in outcome.notices:
        terminal.notice(notice)
    yearly = export.load(outcome.exports.parent)
    if yearly.is_empty():
        terminal.notice(row_filter.describe(yearly))
    print_figures(row_filter.latest_year(yearly), Format.TABLE)
    print(f"\nThe yearly and monthly tables are in {outcome.exports}")
    print(verdict.summary(outcome.exports.parent), flush=True)
    for failure in outcome.failures:
        terminal.error(failure)
    if strict:
        verdict.require_no_findings(outcome.exports.parent)
    if outcome.failures:
        raise typer.Exit(1)


def print_data(rows: pl.DataFrame, output: Format) -> None:
    sys.stdout.write(csv_text(rows) if output is Format.CSV else rows.write_json() + "\n")


def print_figures(rows: pl.DataFrame, output: Format) -> None:
    if output is not Format.TABLE:
        print_data(rows, output)
    elif not rows.is_empty():
        _print_table(rows.with_columns(generation_gwh=pl.col("generation_mwh") / 1000))


def _print_table(rows: pl.DataFrame) -> None:
    labels = ["zone", "kind" if "kind" in rows.columns else "technology", "basis"]
    headers = [*map(str.title, labels), "Period", *(header for header, _ in _FIGURES.values()), ""]
    cells = (
        [
            *(row[label] for label in labels),
            f"{row['year']}-{row['month']:02}" if "month" in row else str(row["year"]),
            *("-" if row[c] is None else format(row[c], form) for c, (_, form) in _FIGURES.items()),
            _remarks(row),
        ]
        for row in rows.iter_rows(named=True)
    )
    title = "Capture and baseload price in EUR/MWh, and value factor"
    if rows["synthetic"].any():
        title = f"{SYNTHETIC_WARNING}\n{title}"
    terminal.print_table(title, headers, cells, numeric=range(4, 4 + len(_FIGURES)))


def _remarks(row: dict[str, Any]) -> str:
    remarks = {
        f"partial {int(row['coverage'] * 100)}%": row["status"] == "partial",
        "provisional": row["provisional"],
        "mixed sources": row["mixed_scope"],
        f"check: {row.get('flags')}": row.get("flags"),
    }
    return ", ".join(remark for remark, applies in remarks.items() if applies)
