"""Results go to stdout; progress, notices and errors to stderr."""

import re
import shutil
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

_CONTROL_CODES = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """A file's name or cells may hold codes that a terminal would obey. They are spelled out."""
    return _CONTROL_CODES.sub(lambda code: ascii(code[0])[1:-1], text)


def _say(message: str, style: str) -> None:
    # Text keeps brackets in a file name from being read as markup.
    Console(stderr=True, soft_wrap=True).print(Text(printable(message), style=style))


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
        table.add_column(
            Text(printable(header)), justify="right" if position in right_aligned else "left"
        )
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    # Wider than any table: rich would otherwise cut digits off to fit a narrow window.
    console = Console(width=max(1000, shutil.get_terminal_size().columns))
    console.print(Text(printable(title), style="bold"))
    console.print(table)
