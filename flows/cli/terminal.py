"""Results go to stdout; progress, notices and errors to stderr."""

import shutil
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text


def _say(message: str, style: str) -> None:
    # Text keeps brackets in a file name from being read as markup.
    Console(stderr=True, soft_wrap=True).print(Text(message, style=style))


def progress(message: str) -> None:
    _say(message, "dim")


def notice(message: str) -> None:
    _say(f"Notice: {message}", "yellow")


def error(message: str) -> None:
    _say(f"Error: {message}", "red")


def print_table(
    title: str, headers: Sequence[str], rows: Iterable[Sequence[str]], numeric: Iterable[int] = ()
) -> None:
    """Print a table, with the columns at the `numeric` positions aligned right."""
    right_aligned = set(numeric)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for position, header in enumerate(headers):
        table.add_column(Text(header), justify="right" if position in right_aligned else "left")
    for row in rows:
        table.add_row(*map(Text, row))
    # Wider than any table: rich would otherwise cut digits off to fit a narrow window.
    console = Console(width=max(1000, shutil.get_terminal_size().columns))
    console.print(Text(title, style="bold"))
    console.print(table)
