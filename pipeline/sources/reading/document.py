"""What a parser is given: one file or sheet, and the flags that say what it leaves unsaid."""

import io
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.sources.reading import grid, text
from valuefactor.pipeline.sources.reading.grid import Grid

HINT_NAMES = ("timezone", "decimal", "date_order")
_PARQUET = b"PAR1"
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass
class Hints:
    """Flags by name, such as `timezone`. Remembers which were needed, for the catalog."""

    given: Mapping[str, str] = field(default_factory=dict)
    used: dict[str, str] = field(default_factory=dict)

    def get(self, name: str) -> str | None:
        if name in self.given:
            self.used[name] = self.given[name]
        return self.given.get(name)

    def require(self, name: str, cause: str, example: str, line: int | None = None) -> str:
        value = self.get(name)
        if value is None:
            flag = "--" + name.replace("_", "-")
            raise InputError(cause, f"Pass {flag}, for example {flag} {example}.", line)
        return value


@dataclass
class Document:
    content: bytes
    hints: Hints
    part: str = ""  # names a sheet, where the file has several
    typed_grid: Grid | None = None
    notices: list[str] = field(default_factory=list)

    @cached_property
    def text(self) -> str:
        return "" if self.typed_grid else text.decode(self.content)

    @cached_property
    def grid(self) -> Grid:
        return self.typed_grid or grid.from_text(self.text)


def open_documents(content: bytes, hints: Hints) -> list[Document]:
    """The documents in a file, which is known by its content and never by its name."""
    if not content.strip():
        raise InputError("The file is empty.", "Download or save it again.")
    if content.startswith(_PARQUET):
        return [Document(content, hints, typed_grid=_parquet_grid(content))]
    if content.startswith(_WORKBOOKS):
        sheets = _sheet_grids(content)
        return [
            Document(content, hints, f"sheet {name}" if len(sheets) > 1 else "", sheet)
            for name, sheet in sheets.items()
        ]
    return [Document(content, hints)]


def frame_grid(frame: pl.DataFrame) -> Grid:
    """A typed table as text under its header, so that one parser serves every kind of table."""
    flat = frame.select(name for name, dtype in frame.schema.items() if not dtype.is_nested())
    as_text = flat.with_columns(pl.col(pl.Float32, pl.Float64).fill_nan(None)).cast(pl.String)
    header = pl.DataFrame([flat.columns], schema=as_text.schema, orient="row")
    return grid.from_frame(pl.concat([header, as_text]))


def _parquet_grid(content: bytes) -> Grid:
    try:
        return frame_grid(pl.read_parquet(io.BytesIO(content)))
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise InputError("The Parquet file is damaged or cut short.", "Save it again.") from None


def _sheet_grids(content: bytes) -> dict[str, Grid]:
    import fastexcel

    try:
        workbook = fastexcel.read_excel(content)
        sheets = {
            name: workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            for name in workbook.sheet_names
        }
        grids = {name: grid.from_frame(s.to_polars()) for name, s in sheets.items() if s.width}
    except fastexcel.FastExcelError:
        raise InputError("The workbook is damaged or cut short.", "Save it again.") from None
    if not grids:
        raise InputError("The workbook is empty.", "Download or save it again.")
    return grids
