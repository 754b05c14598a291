"""Numbers, whichever decimal and thousands marks they were saved with."""

from collections.abc import Sequence

import polars as pl

from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.sources.reading.document import Hints
from valuefactor.pipeline.sources.reading.grid import Table

MISSING = ["n/e", "n/a", "na", "nan", "null", "none", "-", "--", "..", "#n/a"]
_SPACED_THOUSANDS = r"^[+-]?\d{1,3}([\s'’]\d{3})+([.,]\d*)?$"
_COULD_BE_THOUSANDS = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_OTHER_MARK = {".": ",", ",": "."}


def read_numbers(table: Table, columns: Sequence[int], hints: Hints) -> list[pl.Series]:
    """One Float64 series per column, null where the value is missing.

    The columns are read together: a table has one decimal mark, and any cell may reveal it.
    """
    if not columns:
        return []
    height = table.body.height
    cells = pl.concat([table.column(at) for at in columns], rechunk=True)
    values = cells.cast(pl.Float64, strict=False)
    all_plain = values.null_count() == cells.null_count()
    if not (all_plain and _find_decimal_mark(cells.head(200), table.separator) == "."):
        values = _parse(cells, table, columns, hints)
    values = values.fill_nan(None)
    return [values.slice(at * height, height) for at in range(len(columns))]


def _parse(cells: pl.Series, table: Table, columns: Sequence[int], hints: Hints) -> pl.Series:
    cell = pl.col("cell").str.replace("−", "-", literal=True)
    cleaned = pl.DataFrame({"cell": cells}).select(
        pl.when(cell.str.to_lowercase().is_in(MISSING))
        .then(None)
        .when(cell.str.contains(_SPACED_THOUSANDS))
        .then(cell.str.replace_all(r"[\s'’]", ""))
        .otherwise(cell)
        .alias("cell")
    )["cell"]
    decimal = _find_decimal_mark(cleaned, table.separator) or _ask(cleaned, table, hints)
    thousands = _OTHER_MARK[decimal]
    grouped = cleaned.str.contains(
        rf"^[+-]?[1-9]\d{{0,2}}([{thousands}]\d{{3}})+([{decimal}]\d*)?$"
    )
    misplaced = cleaned.str.contains(thousands, literal=True) & ~grouped
    plain = cleaned.str.replace_all(thousands, "", literal=True).str.replace(",", ".", literal=True)
    values = plain.cast(pl.Float64, strict=False)
    bad = cleaned.is_not_null() & (values.is_null() | misplaced)
    if bad.any():
        column, row = divmod(bad.arg_true()[0], table.body.height)
        raise InputError(
            f"'{table.column(columns[column])[row][:60]}' in column "
            f"'{table.headers[columns[column]]}' is not a number with '{decimal}' as decimal mark.",
            "Correct it, or leave the cell empty if the value is missing.",
            table.lines[row],
        )
    return values


def _find_decimal_mark(cells: pl.Series, separator: str | None) -> str | None:
    """The decimal mark by the cells' evidence, or None if they can be read both ways."""
    telling = cells.filter(~cells.str.contains(_COULD_BE_THOUSANDS))
    votes = {
        mark: telling.str.contains(
            rf"^[^{mark}]*[{mark}]\d+([eE][+-]?\d+)?$|\d[{other}]\d{{3}}[{other}]\d"
        ).sum()
        for mark, other in _OTHER_MARK.items()
    }
    if any(votes.values()):
        return max(votes, key=lambda mark: votes[mark])
    # Where cells are typed or commas separate them, a point is a decimal point.
    if separator in (None, ",") and not cells.str.contains(",", literal=True).any():
        return "."
    return None


def _ask(cells: pl.Series, table: Table, hints: Hints) -> str:
    doubtful = cells.str.contains(_COULD_BE_THOUSANDS).arg_true()
    if doubtful.is_empty():
        return "."
    cause = f"The mark in '{cells[doubtful[0]]}' may be a decimal mark or a thousands mark."
    line = table.lines[doubtful[0] % table.body.height]
    decimal = hints.require("decimal", cause, "','", line)
    if decimal not in _OTHER_MARK:
        raise InputError(f"--decimal cannot be '{decimal}'.", "Pass '.' or ','.")
    return decimal
