"""Which columns and rows of a meter's file hold one plant's output. Any doubt is an error."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import polars as pl

from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.inputs.reading.dates import is_date, starts_with_date
from valuefactor.pipeline.inputs.reading.grid import Grid, Table
from valuefactor.pipeline.reference import fold

_NUMBER = r"^[-+−]?[\d\s'’.,]+([eE][-+]?\d+)?$"
# These match folded headers, in English and the Nordic languages.
_OUTPUT = re.compile(r"energ|generat|produ|output|power|effekt|yield|export|tuotanto|[km]wh?$")
_NOT_OUTPUT = re.compile(
    r"consum|import|load|demand|bruk|forbrug|kulutus|irradi|price|pris|eur|sek|nok|dkk|reactive"
    r"|forecast|expect|budget|capacity"
)
_METER = re.compile(
    r"(meter|point|plant|site|asset|serial|inverter|gsrn|mtare|anlggnings?|punkt)"
    r"(id|no|nr|number|nummer|name|namn)?$|^(id|name|zone)$"
)
_TOTAL = re.compile(r"(total|sum)[a-z]*")


@dataclass(frozen=True)
class Layout:
    """What the user has said of the file."""

    time_columns: Sequence[str] = ()  # a date and a time of day may stand apart
    value_column: str | None = None
    where: Sequence[str] = ()  # COLUMN=VALUE


def find_table(grid: Grid) -> Table | None:
    """The first run of dated rows, under the row above it. None if there is no such run."""
    dated = [any(map(starts_with_date, row)) for row in grid.head]
    for at in range(len(dated) - 1):
        below = dated[at + 1 : at + 4]
        if dated[at] or not (below[0] and all(below[:-1])):
            continue
        headers = grid.head[at]
        if at and not dated[at - 1] and _is_units_row(headers, grid.head[at - 1]):
            headers = [
                f"{name} [{unit.strip('[]()')}]" if unit.strip("-") else name
                for name, unit in zip(grid.head[at - 1], headers, strict=True)
            ]
        if sum(map(bool, headers)) > 1:
            return _without_total(grid.table_under(at, headers))
    return None


def _without_total(table: Table) -> Table:
    line, *cells = table.body.row(-1)
    is_total = _TOTAL.fullmatch(fold(next(filter(None, cells))))
    return table.where(table.lines != line) if is_total else table


def _is_units_row(row: Sequence[str], above: Sequence[str]) -> bool:
    cells = [cell for cell in row if cell]
    bracketed = all(cell[0] in "[(-" for cell in cells)
    has_unit = any(re.fullmatch("[km]?wh?", fold(cell)) for cell in cells)
    return sum(map(bool, above)) >= max(len(cells), 2) and (bracketed or has_unit)


def chosen_rows(table: Table, where: Sequence[str]) -> Table:
    """Conditions on different columns must all hold. Those on one column are alternatives."""
    wanted: dict[int, list[str]] = defaultdict(list)
    for condition in where:
        name, equals, value = map(str.strip, condition.partition("="))
        if not equals:
            raise InputError(f"--where cannot be '{condition}'.", "Write it like meter_id=1234.")
        at = _named(table, name)
        if value not in table.column(at):
            remedy = f"It holds {_listed(_values(table, at))}."
            raise InputError(f"No row has '{value}' in the column '{name}'.", remedy)
        wanted[at].append(value)
    for at, values in wanted.items():
        table = table.where(table.column(at).is_in(values))
    if table.body.is_empty():
        raise InputError("No row meets every --where.", "Leave one out.")
    return table


def time_columns(table: Table, layout: Layout) -> list[int]:
    if layout.time_columns:
        return [_named(table, name) for name in layout.time_columns]
    dated = [at for at in range(len(table.headers)) if starts_with_date(table.column(at)[0] or "")]
    if len(dated) != 1:
        raise InputError(
            f"Several columns may hold the time: {_headers(table, dated or None)}.",
            "Name one with --time-column.",
            table.header_line,
        )
    clock_times = [
        at
        for at in range(len(table.headers))
        if re.fullmatch(r"\d\d?:\d\d(:\d\d)?", table.column(at)[0] or "")
    ]
    if len(clock_times) == 1 and is_date(table.column(dated[0])[0]):
        return [*dated, *clock_times]
    return dated


def value_column(table: Table, layout: Layout, times: Sequence[int]) -> int:
    """The only column whose name speaks of output, or else the only one beside the time."""
    if layout.value_column is not None:
        return _named(table, layout.value_column)
    others = [at for at, header in enumerate(table.headers) if header and at not in times]
    others = [at for at in others if not _is_text(table.column(at))] or others
    possible = [at for at in others if not _NOT_OUTPUT.search(fold(table.headers[at]))]
    likely = [at for at in possible if _OUTPUT.search(fold(table.headers[at]))]
    if len(likely) == 1:
        return likely[0]
    if len(others) == len(possible) == 1:
        return others[0]
    raise InputError(
        f"It is not clear which column holds the plant's output: {_headers(table, others)}.",
        "Name it with --value-column.",
        table.header_line,
    )


def require_one_meter(
    table: Table, layout: Layout, stamps: pl.Series, used: Sequence[int], notices: list[str]
) -> None:
    """Refuse rows of several meters, whether they share times or follow one another."""
    chosen = {_named(table, condition.partition("=")[0].strip()) for condition in layout.where}
    most_stamps = 1.01 * stamps.n_unique() + 4  # the autumn's repeated hour stays well under this
    for at, header in enumerate(table.headers):
        labels = table.column(at)
        values = _values(table, at)
        if at in used or not 2 <= len(values) <= len(labels) / 2 or not _is_label(labels):
            continue
        holds = f"the column '{header}' has {_listed(values)}."
        example = f"--where '{header}={values[0]}'"
        shares_times = pl.DataFrame([stamps.alias("stamp"), labels]).n_unique() > most_stamps
        if shares_times or (at not in chosen and _METER.search(fold(header))):
            raise InputError(
                f"The file holds several series: {holds}",
                f"Value one at a time, as with {example}.",
                table.header_line,
            )
        if at not in chosen and _is_text(labels) and len(labels.rle()) == len(values):
            notices.append(f"All rows count as one plant's, though {holds} To pick one: {example}.")


def _is_label(cells: pl.Series) -> bool:
    """Names and whole numbers can tell series apart. Numbers with decimals are measurements."""
    return not cells.str.contains(r"^[-+−]?\d*[.,]\d*[1-9]\d*$").any()


def _is_text(cells: pl.Series) -> bool:
    return cells.null_count() < len(cells) and not cells.str.contains(_NUMBER).any()


def _named(table: Table, name: str) -> int:
    exact = [
        at for at, header in enumerate(table.headers) if name in (header, header.split(" [")[0])
    ]
    at = exact[0] if len(exact) == 1 else table.find(name)
    if at is None:
        remedy = f"Choose from {_headers(table)}."
        raise InputError(f"There is no column '{name}'.", remedy, table.header_line)
    return at


def _values(table: Table, at: int) -> list[str]:
    return table.column(at).drop_nulls().unique(maintain_order=True).to_list()


def _headers(table: Table, positions: Iterable[int] | None = None) -> str:
    headers = table.headers if positions is None else [table.headers[at] for at in positions]
    return _listed(list(filter(None, headers)))


def _listed(names: Sequence[str], most: int = 10) -> str:
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(f"'{name[:60]}'" for name in names[:most]) + rest
