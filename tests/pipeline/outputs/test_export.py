import json
from pathlib import Path

import duckdb
import polars as pl
import pyarrow.parquet as pq

import valuefactor
from tests.tables import generation, prices, write_plain
from valuefactor.pipeline.value.schema import EXPORTS, INTERVALS

# Released columns, written out so that a change to the schema cannot pass unseen.
RELEASED = {
    pl.String: "zone technology basis status price_source generation_source",
    pl.Int32: "year month",
    pl.Boolean: "mixed_scope provisional synthetic capacity_estimated",
    pl.Float64: """generation_mwh revenue_eur capture_price_eur_mwh baseload_price_eur_mwh
        value_factor coverage value_factor_seasonal value_factor_day_to_day value_factor_within_day
        negative_price_hours negative_price_generation_mwh negative_price_generation_share
        curtailed_capture_price_eur_mwh generation_share capacity_mw specific_yield_mwh_per_mw
        self_consumption_ratio""",
}


def build():
    rows = generation([1, 3]), generation([1, 1], "hydro")
    return valuefactor.run(write_plain("p.csv", prices([10, 30])), write_plain("g.csv", *rows))


def test_released_columns_keep_their_names_and_types():
    build()
    schema = valuefactor.load("monthly").schema
    for dtype, names in RELEASED.items():
        assert {schema[name] for name in names.split()} == {dtype()}
    assert set(schema) - set(valuefactor.load("yearly").schema) == {"month"}


def test_rows_are_sorted():
    build()
    assert valuefactor.load()["technology"].to_list() == ["hydro", "wind"]


def test_every_column_is_described_in_the_file():
    path = build().exports / "value_factors_yearly.parquet"
    assert all(field.metadata[b"description"] for field in pq.read_schema(path))
    query = f"SELECT decode(value) FROM parquet_kv_metadata('{path}') WHERE key = 'columns'"
    ((columns,),) = duckdb.sql(query).fetchall()
    assert json.loads(columns)["capture_price_eur_mwh"]["unit"] == "EUR/MWh"


def test_generation_without_prices_gives_a_notice_and_no_row():
    result = valuefactor.run(write_plain("g.csv", generation([1, 3], zone="FI")))
    assert "FI 2024: there is generation but no day-ahead price" in "".join(result.notices)
    assert valuefactor.load().is_empty()


def test_the_docs_describe_every_column_as_the_files_do():
    docs = "".join(page.read_text() for page in (Path(__file__).parents[3] / "docs").glob("*.md"))
    for export in EXPORTS.values():
        assert export.file_name in docs
    for export in [*EXPORTS.values(), INTERVALS]:
        for column in export.columns:
            assert f"| `{column.name}` | {column.unit} | {column.description} |" in docs
