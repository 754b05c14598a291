"""A table of times and values, found among titles, stacked headers and footers."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import polars as pl

from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.inputs.reading.dates import starts_with_date
from valuefactor.pipeline.inputs.reading.document import Document
from valuefactor.pipeline.inputs.reading.grid import HEAD_ROWS, Grid, Table
from valuefactor.pipeline.inputs.reading.numbers import MISSING
from valuefactor.pipeline.inputs.reading.records import records_grid
from valuefactor.pipeline.inputs.reading.stamps import is_stamp, is_stamp_number
from valuefactor.pipeline.inputs.reading.text import listed
from valuefactor.pipeline.inputs.reading.units import split_unit, unit_of
from valuefactor.pipeline.reference import fold

# These match folded cells.
TIME_NAME = re.compile(
    r"(utc|unix|start|local)?(time(stamp)?|date(time)?|datum|tid(punkt)?|zeit(stempel)?|ts|epoch)"
    r"(utc|start|local|ms|s)?|start|year|jahr"
)
_SUMMARY = re.compile(r"(grand)?(tot|sum|gesamt|yhteens|min|max|av[eg]|mean|medel|mittel)[a-z]*")
_PROVENANCE = {"source", "web"}  # header rows that say where a column is from
_NUMBER = re.compile(r"[-+\u2212]?[\d\s'\u2019.,]*\d[.,]?([eE][-+]?\d+)?")
_LONGEST_TEXT = 300  # what is searched of a cell, since some patterns are slow on long texts
_SURELY_DATA_ROWS = 5  # a preamble seldom has so many rows of a date and a number


@dataclass
class Sheet:
    table: Table
    header_cells: list[list[str]]  # for each column, its cells in the header's rows
    notes: list[str]  # the lines above and below the table

    @cached_property
    def firsts(self) -> list[str]:
        """Each column's first cell that has a value, or ""."""
        return [_first_value(column)[:_LONGEST_TEXT] for column in self.table.body.drop("line")]

    def is_text(self, at: int) -> bool:
        """Whether a column holds words. One stray word among numbers does not make it so."""
        if not self.firsts[at] or is_number(self.firsts[at]):
            return False
        return not any(map(is_number, self.table.column(at).drop_nulls().head(HEAD_ROWS)))

    def full_header(self, at: int) -> str:
        return " ".join(self.header_cells[at])

    def find(self, name: str) -> int | None:
        """The column that a user means: by its whole header, a row of it, or without its unit."""
        headers, folded = self.table.headers, fold(name)
        fits: Sequence[Callable[[int], bool]] = (
            lambda at: headers[at] == name,
            lambda at: name in self.header_cells[at],
            lambda at: folded in map(fold, [headers[at], *self.header_cells[at]]),
            lambda at: folded == fold(split_unit(headers[at])[1]),
            lambda at: name == str(at + 1),
        )
        for fit in fits if name else ():
            found = [at for at in range(len(headers)) if self.is_used(at) and fit(at)]
            if len(found) > 1:
                cause = f"There is more than one column '{name}'."
                remedy = f"Name it by its number: {' or '.join(str(at + 1) for at in found[:9])}."
                raise InputError(cause, remedy, self.table.header_line)
            if found:
                return found[0]
        return None

    def require(self, name: str) -> int:
        if (at := self.find(name)) is None:
            remedy = f"Choose from {self.listed()}."
            raise InputError(f"There is no column '{name}'.", remedy, self.table.header_line)
        return at

    def refuse_cells_without_header(self) -> None:
        """As a table does, but the times need no header."""
        pairs = zip(self.table.headers, self.firsts, strict=True)
        headers = [header or (first if is_stamp(first) else "") for header, first in pairs]
        if any(self.table.headers):
            replace(self.table, headers=headers).refuse_cells_without_header()

    def is_used(self, at: int) -> bool:
        return bool(self.table.headers[at] or self.firsts[at])

    def name(self, at: int) -> str:
        return self.table.headers[at] or str(at + 1)

    def listed(self, positions: Iterable[int] | None = None) -> str:
        """The columns' names for a message. One without a header goes by its number."""
        every = filter(self.is_used, range(len(self.table.headers)))
        return listed([self.name(at) for at in (every if positions is None else positions)], 40)

    def where(self, keep: pl.Series) -> "Sheet":
        return replace(self, table=self.table.where(keep))

    def is_synthetic(self) -> bool:
        """A `synthetic` column keeps made-up rows, such as the demo's, out of real stores."""
        at = self.table.find("synthetic")
        flags = ["true", "1"]
        return at is not None and self.table.column(at).str.to_lowercase().is_in(flags).any()


def is_number(cell: str) -> bool:
    return len(cell) < 40 and _NUMBER.fullmatch(cell) is not None


def find_sheet(document: Document, time_names: Sequence[str] = ()) -> Sheet | None:
    """None if the document has neither dated rows nor a column that is named for times."""
    grid = document.grid if document.json is None else records_grid(document.json)
    found = _first_data_row(grid, set(map(fold, time_names)) - {""})
    if found is None:
        return None
    start, time_at = found
    above = [[cell[:_LONGEST_TEXT] for cell in row] for row in grid.head[:start]]
    rows = _header_rows(above, time_at)
    width = len(grid.head[0])
    cells = [[row[at] for row in rows if row[at]] for at in range(width)]
    table = Table(
        _names(rows) if rows else [""] * width,
        grid.cells["line"][max(start - len(rows), 0)],
        grid.cells.slice(start),
        grid.separator,
        grid.from_workbook,
    )
    if rows:
        table = _without_repeated_header(table, grid.head[start - 1], time_at)
    table, footer = _without_footer(table, time_at, document.notices)
    around = [*above[: start - len(rows)], *footer]
    notes = [", ".join(filter(None, row))[:_LONGEST_TEXT] for row in around]
    return Sheet(table, cells, notes)


def _first_value(column: pl.Series) -> str:
    for cells in (column.head(1), column):
        filled = cells.drop_nulls()
        if len(filled) and filled[0].lower() not in MISSING:
            return str(filled[0])
    filled = filled.filter(~filled.str.to_lowercase().is_in(MISSING))
    return filled[0] if len(filled) else ""


def _first_data_row(grid: Grid, time_names: set[str]) -> tuple[int, int] | None:
    """Its position, and that of a column with times."""
    head = grid.head
    dated = [next((at for at, cell in enumerate(row) if is_stamp(cell)), None) for row in head]
    if all(at is None for at in dated):
        dated = [0 if is_stamp_number(row[0]) else None for row in head]
    runs: list[list[int]] = []  # the first row, the column of times, and how many have numbers
    for row_at, at in enumerate(dated):
        if at is None:
            continue
        # A row whose date is damaged belongs to the data, which will then be refused.
        start = row_at
        while start and dated[start - 1] is None and _is_like_data(head[start - 1], at):
            start -= 1
        if not start or dated[start - 1] is None:
            runs.append([start, at, 0])
        runs[-1][2] += any(map(is_number, head[row_at]))
    long = [run for run in runs if run[2] >= _SURELY_DATA_ROWS]
    best = long[0] if long else max(reversed(runs), key=lambda run: run[2], default=None)
    for row_at, row in enumerate(head if not long else []):
        named = [
            at
            for at, cell in enumerate(row)
            if fold(cell) in time_names or TIME_NAME.fullmatch(fold(cell))
        ]
        is_header = named and dated[row_at] is None and sum(map(bool, row)) > 1
        if is_header and (best is None or row_at >= best[0]):
            return row_at + 1, named[0]
    return (best[0], best[1]) if best else None


def _is_like_data(row: Sequence[str], time_at: int) -> bool:
    has_number = any(is_number(cell) for at, cell in enumerate(row) if at != time_at)
    return bool(re.search(r"\d" if has_number else r"^\d[^a-zA-Z]{5}", row[time_at]))


def _header_rows(above: list[list[str]], time_at: int) -> list[list[str]]:
    """The row over the data, and those over it for as long as the columns lack names."""
    rows = above[-1:]
    # pandas writes the name of the times in a row of its own, under any number of levels.
    is_bare = not any(cell for row in rows for at, cell in enumerate(row) if at != time_at)
    for row in reversed(above[:-1]):
        lower = [cell for at, cell in enumerate(rows[0]) if cell and at != time_at]
        upper = [cell for at, cell in enumerate(row) if cell and at != time_at]
        is_repeated = len(set(lower)) < len(lower)
        lacks_names = is_bare or not rows[0][time_at] or is_repeated or _is_units_row(rows[0])
        if not (upper and (lacks_names or not row[time_at])) or any(map(is_stamp, row)):
            break
        if is_repeated and 1 < len(upper) < len(lower):
            row = _with_merged_cells_filled(row, rows[0], time_at)
        elif len(upper) < len(lower):
            break
        rows.insert(0, row)
    if is_bare and len(rows) == 1:
        return []  # a title over a table that has no header
    if len(rows) > 1:
        blank = [""] * len(rows[0])
        rows = [blank if fold(row[time_at]) in _PROVENANCE else row for row in rows]
    return rows


def _is_units_row(row: Sequence[str]) -> bool:
    cells = [cell for cell in row if cell]
    is_bare = any(
        any(unit_of(cell)) and not fold(split_unit(f"[{cell}]")[1])
        for cell in cells[-3:] + cells[:9]
    )
    return is_bare or all(cell[0] in "[(-" for cell in cells)


def _with_merged_cells_filled(row: list[str], below: list[str], time_at: int) -> list[str]:
    filled = list(row)
    for at in range(time_at + 2, len(row)):
        filled[at] = row[at] or (filled[at - 1] if below[at] else "")
    return filled


def _names(rows: list[list[str]]) -> list[str]:
    """One name a column. What many columns share, such as an inverter's model, is left out."""
    if len(rows) == 1:
        return rows[0]
    *upper, last = rows
    if _is_units_row(last):
        last = [f"[{cell.strip('[]()')}]" if cell.strip("-") else "" for cell in last]
    telling = [row for row in upper if len(set(row)) > 2 or sum(map(bool, row)) < 5]
    return [" ".join(filter(None, cells)) for cells in zip(*telling, last, strict=True)]


def _without_repeated_header(table: Table, header: list[str], time_at: int) -> Table:
    """Files that were joined end to end."""
    if not header[time_at] or header[time_at] not in table.column(time_at):
        return table
    same = (pl.col(str(at)).fill_null("") == cell for at, cell in enumerate(header))
    return table.where(~pl.all_horizontal(same))


def _without_footer(
    table: Table, time_at: int, notices: list[str]
) -> tuple[Table, list[list[str]]]:
    footer: list[list[str]] = []
    for line, *cells in reversed(table.body.tail(HEAD_ROWS).rows()):
        row = [cell or "" for cell in cells]
        time, filled = row[time_at], list(filter(None, row))
        is_dated = time[:1].isdigit() or starts_with_date(time)
        if is_dated or (not time and any(map(is_stamp, row))):
            break
        if any(map(is_number, row)) and not _SUMMARY.fullmatch(fold(filled[0])):
            if len(footer) == table.body.height - 1:
                return table, []  # no row is dated: better to say what is wrong with the first
            notices.append(f"line {line}: a row with no time, under the table, is left out.")
        footer.insert(0, row)
    return replace(table, body=table.body.head(table.body.height - len(footer))), footer
