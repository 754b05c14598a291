import shutil
import textwrap
from typing import TYPE_CHECKING, Annotated

import typer

from valuefactor.flows.cli import options, show, terminal
from valuefactor.pipeline.errors import ValueFactorError

if TYPE_CHECKING:
    import polars as pl

Strict = Annotated[
    bool, typer.Option("--strict", help="End with a failure if the data checks find anything.")
]


def check(
    store: options.Store = None,
    zones: options.Zones = None,
    technology: show.Technologies = None,
    basis: show.Bases = None,
    year: show.Years = None,
    first: show.First = None,
    last: show.Last = None,
    strict: Strict = False,
    sources: Annotated[
        bool, typer.Option("--sources", help="Test the web services instead. Needs no store.")
    ] = False,
    output: options.OutputFormat = options.Format.TABLE,
) -> None:
    """Show what the data checks found: gaps, wrong clocks and units, and more."""
    if sources:
        if any((zones, technology, basis, year, first, last)):
            raise ValueFactorError("--sources tests every web service. Leave out the filters.")
        from valuefactor.flows.cli.sources import check_sources

        check_sources(output, store)
        return

    from valuefactor.flows.cli import results
    from valuefactor.pipeline.outputs import export, verdict
    from valuefactor.pipeline.outputs.row_filter import select_findings
    from valuefactor.pipeline.settings import load_settings

    table = export.load(load_settings({"store": store}).store, "findings")
    findings = select_findings(
        table, zones or [], technology or [], basis or [], year or [], first, last
    )
    if output is not options.Format.TABLE:
        results.print_data(findings, output)
    elif findings.is_empty() and not table.is_empty():
        print(f"No finding matches. The store has {table.height} other(s).")
    else:
        if findings["synthetic"].any():
            print(results.SYNTHETIC_WARNING)
        _print_findings(findings)
        print(verdict.count_line(findings))
    if strict and not findings.is_empty():
        terminal.error(f"--strict allows no findings, and there are {findings.height}.")
        raise typer.Exit(1)


def _print_findings(findings: "pl.DataFrame") -> None:
    width = min(shutil.get_terminal_size().columns, 100)
    for row in findings.iter_rows(named=True):
        series = " ".join(filter(None, [row["zone"], row["basis"], row["series"]]))
        period = " to ".join(map(str, dict.fromkeys([row["first_day"], row["last_day"]])))
        unused = "" if row["affects_figures"] else "  (affects no figure)"
        print(f"{row['check_name']:<12}  {series}, from {row['source']}, {period}{unused}")
        lines = textwrap.wrap(row["message"], max(width - 14, 40), break_on_hyphens=False)
        print(textwrap.indent("\n".join(lines), " " * 14), end="\n\n")
