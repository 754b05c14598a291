"""Workbooks, Parquet files and data frames as grids of text, so that one parser serves them all."""

import io
import re
from dataclasses import replace

import polars as pl

from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.sources.reading import archives, grid, limits
from valuefactor.pipeline.sources.reading.grid import Grid
from valuefactor.pipeline.sources.reading.limits import Allowance

PARQUET = b"PAR1"
WORKBOOKS = (archives.ZIP, b"\xd0\xcf\x11\xe0")
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,3})(\d{1,9})"[^<>/]*>')


def frame_grid(frame: pl.DataFrame) -> Grid:
    """A typed table as text under its header."""
    flat = frame.select(
        pl.nth(at)
        for at, dtype in enumerate(frame.dtypes)
        if not dtype.is_nested() and dtype not in (pl.Binary, pl.Object, pl.Duration)
    )
    as_text = flat.with_columns(pl.col(pl.Float32, pl.Float64).fill_nan(None)).cast(pl.String)
    header = pl.DataFrame([flat.columns], schema=as_text.schema, orient="row")
    return grid.from_frame(pl.concat([header, as_text]))


def parquet_grid(content: bytes, allowance: Allowance) -> Grid:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(content))
        about = file.metadata
        limits.check_table_size(about.num_rows, about.num_columns)
        stated_bytes = sum(
            about.row_group(at).total_byte_size for at in range(about.num_row_groups)
        )
        allowance.spend(stated_bytes)
        allowance.spend(-stated_bytes)  # repeated values are stored once, so count as they come
        batches = []
        for batch in file.iter_batches(batch_size=4096):
            allowance.spend(batch.nbytes)
            batch.validate(full=True)
            batches.append(batch)
        return frame_grid(pl.DataFrame(pa.Table.from_batches(batches, file.schema_arrow)))
    except (
        pa.ArrowException,
        pl.exceptions.PolarsError,
        pl.exceptions.PanicException,
        OSError,
        ValueError,
    ):
        raise InputError("The Parquet file is damaged or cut short.", "Save it again.") from None


def sheet_grids(content: bytes, allowance: Allowance) -> dict[str, Grid]:
    import fastexcel

    if content.startswith(archives.ZIP):
        for name, member in archives.zip_members(content, allowance):
            if name.startswith("xl/worksheets/"):
                _check_extent(member)
    try:
        workbook = fastexcel.read_excel(content)
        grids = {}
        for name in workbook.sheet_names:
            sheet = workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            if sheet.width:
                grids[name] = replace(grid.from_frame(sheet.to_polars()), from_workbook=True)
    except (KeyboardInterrupt, SystemExit, InputError):
        raise
    except BaseException:  # the reader's panics derive from nothing narrower
        cause = "The workbook is damaged, cut short or has a password."
        raise InputError(cause, "Save it again.") from None
    if not grids:
        raise InputError("The workbook is empty.", "Download or save it again.")
    return grids


def _check_extent(sheet_xml: bytes) -> None:
    """One cell in a far corner makes the reader fill the whole rectangle."""
    last_row, letters = 0, set()
    for cell in _FILLED_CELL.finditer(sheet_xml):
        letters.add(cell[1])
        last_row = max(last_row, int(cell[2]))
    numbers = (sum((c - 64) * 26**at for at, c in enumerate(name[::-1])) for name in letters)
    limits.check_table_size(last_row, max(numbers, default=0))
