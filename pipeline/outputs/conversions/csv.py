"""CSV that is safe to open in a spreadsheet."""

import polars as pl

_FORMULA_START = r"^(\s*[=+\-@]|[\t\r\n])"


def csv_text(rows: pl.DataFrame) -> str:
    """Unrounded CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return rows.with_columns(pl.col(pl.String).str.replace(_FORMULA_START, "'$1")).write_csv()
