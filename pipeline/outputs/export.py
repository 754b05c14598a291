"""The exports folder: written as a whole, so that its tables never disagree."""

import json
import shutil
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from valuefactor.pipeline.errors import ValueFactorError
from valuefactor.pipeline.store.catalog import Catalog
from valuefactor.pipeline.store.files import current_folder, replace_folder, write_atomically
from valuefactor.pipeline.store.store import Store
from valuefactor.pipeline.value.schema import EXPORTS, KIND, MONTH, Export

BUILD_FILE = "build.json"
REPORT_FILE = "report.html"
COPIES_FOLDER = "copies"


@dataclass(frozen=True)
class BuildRecord:
    """What the exports were made from. It lies beside them, as build.json."""

    fingerprint: str  # of the inputs, the settings and the code
    version: str
    synthetic: bool
    provisional_from: str  # ISO date
    settings: dict[str, Any]
    notices: list[str]

    @staticmethod
    def of(store: Store) -> "BuildRecord | None":
        """The record of the present exports, or None if any of them is missing."""
        try:
            record = BuildRecord(**json.loads((store.exports / BUILD_FILE).read_bytes()))
        except (OSError, ValueError, TypeError):
            return None
        whole = all((store.exports / export.file_name).exists() for export in EXPORTS.values())
        return record if whole else None


def rows_for(export: Export, figures: pl.DataFrame) -> pl.DataFrame:
    """One export's part of `queries.value_factors`, in the export's columns."""
    levels = [
        pl.col(key.name).is_not_null() if key in export.columns else pl.col(key.name).is_null()
        for key in (KIND, MONTH)
    ]
    return figures.filter(levels).select(export.schema.names()).cast(export.schema)


def write_exports(store: Store, tables: Mapping[Export, pl.DataFrame], record: BuildRecord) -> None:
    staging = store.root / ".exports.new"
    shutil.rmtree(staging, ignore_errors=True)
    if store.exports.exists():
        # Whatever else was saved there stays, but for what was made from the old tables.
        outdated = {str(store.exports): [REPORT_FILE, COPIES_FOLDER]}
        shutil.copytree(
            store.exports, staging, symlinks=True, ignore=lambda at, _: outdated.get(at, [])
        )
    with ThreadPoolExecutor() as threads:
        contents = threads.map(partial(described_parquet, record=record), tables, tables.values())
        for export, content in zip(tables, contents, strict=True):
            write_atomically(staging / export.file_name, content)
    write_atomically(staging / BUILD_FILE, json.dumps(asdict(record), indent=1).encode())
    replace_folder(staging, store.exports)


def described_parquet(export: Export, rows: pl.DataFrame, record: BuildRecord) -> bytes:
    """Parquet with each column's meaning and unit, for Arrow readers and for all others."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    rows = rows.select(export.schema.names()).cast(export.schema)
    for name, dtype in rows.schema.items():
        if dtype.is_float() and not rows[name].is_finite().all():
            raise ValueFactorError(f"{name} came out infinite. Check the size of the input values.")
    notes = {c.name: {"description": c.description, "unit": c.unit} for c in export.columns}
    warning = "SYNTHETIC DATA, not for real use. " if record.synthetic else ""
    table = rows.rechunk().to_arrow()
    schema = pa.schema(
        [field.with_metadata(notes[field.name]) for field in table.schema],
        metadata={
            "description": warning + export.description,
            "columns": json.dumps(notes),
            "synthetic": json.dumps(record.synthetic),
            "settings": json.dumps(record.settings),
            "valuefactor_version": record.version,
        },
    )
    sink = pa.BufferOutputStream()
    pq.write_table(pa.table(table.columns, schema=schema), sink)
    return bytes(sink.getvalue())


def load(root: Path, table: str = "yearly") -> pl.DataFrame:
    """One of a store's exported tables, by its name in `schema.EXPORTS`."""
    if table not in EXPORTS:
        raise ValueFactorError(f"There is no table '{table}'. Choose from: {', '.join(EXPORTS)}.")
    path = current_folder(root / "exports") / EXPORTS[table].file_name
    remedy = f"Make it with `valuefactor run --store {root}`."
    if not path.exists():
        Catalog.load(root)  # says so if there is no store at all
        raise ValueFactorError(f"{path} does not exist yet.\n{remedy}")
    try:
        return pl.read_parquet(path.read_bytes())
    except pl.exceptions.PolarsError:
        raise ValueFactorError(f"{path} is damaged.\nDelete it. {remedy}") from None
