import gzip
import io
import struct

import polars as pl
import pytest
import xlsxwriter

from tests.pipeline.inputs.reading import saves
from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.inputs.reading import limits
from valuefactor.pipeline.inputs.sources import parsing

TABLE = b"time,zone,price_eur_mwh\n2024-07-01 12:00Z,SE3,1\n2024-07-01 13:00Z,SE3,2\n"


def parquet(frame):
    buffer = io.BytesIO()
    frame.write_parquet(buffer)
    return buffer.getvalue()


def test_a_large_file_is_refused_by_its_size_alone(tmp_path):
    with (tmp_path / "large").open("wb") as file:
        file.truncate(100 * limits.FILE_BYTES)  # sparse, and far more than memory holds
    with pytest.raises(InputError, match="limit of 250 MB"):
        limits.read_file(tmp_path / "large")


@pytest.mark.parametrize(
    "make",
    [
        lambda: gzip.compress(b"0" * 2_000_000),
        lambda: saves.zipped(("a", b"0" * 600_000), ("b", b"0" * 600_000)),
        lambda: saves.xlsx([[f"{at}" + "x" * 30_000] for at in range(50)]),
        lambda: parquet(pl.DataFrame({"same": ["x" * 1000] * 2000})),
    ],
    ids=["gz", "zip", "xlsx", "parquet"],
)
def test_the_unpacked_size_is_limited(make, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", limits.MB)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        parsing.parse(make())


def test_a_zip_that_understates_its_size_is_damaged():
    true, false = struct.pack("<I", 654_321), struct.pack("<I", 100)
    with pytest.raises(InputError, match="damaged"):
        parsing.parse(saves.zipped(("a", b"0" * 654_321)).replace(true, false))


def test_a_cell_in_the_far_corner_of_a_sheet():
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("ZZ1000000", 1)
    with pytest.raises(InputError, match=r"limit of .* cells"):
        parsing.parse(buffer.getvalue())


def test_archives_nest_three_deep():
    three_deep = gzip.compress(saves.zipped(("a.gz", gzip.compress(TABLE))))
    assert parsing.parse(three_deep).batches[0].rows.height == 2
    with pytest.raises(InputError, match="nested more than"):
        parsing.parse(gzip.compress(three_deep))


@pytest.mark.parametrize("depth", [51, 100_000])
@pytest.mark.parametrize(("opening", "closing"), [(b"[", b"]"), (b"<a>", b"</a>")])
def test_json_and_xml_nesting_is_limited(opening, closing, depth):
    with pytest.raises(InputError, match="50 levels"):
        parsing.parse(opening * depth + closing * depth)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_xml_entities_are_never_expanded(encoding):
    text = '<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "cc">]><a>&b;</a>'
    with pytest.raises(InputError, match="never expanded"):
        parsing.parse(text.encode(encoding))


def test_an_archive_skips_other_files_and_names_a_broken_one():
    parsed = parsing.parse(saves.zipped(("terms.pdf", b"%PDF\0"), ("prices.csv", TABLE)))
    assert parsed.notices == ["terms.pdf: The format is not known; skipped."]
    assert parsed.batches[0].rows.height == 2
    with pytest.raises(InputError, match=r"b\.csv, line 3: 'x'"):
        parsing.parse(saves.zipped(("a.csv", TABLE), ("b.csv", TABLE.replace(b",2\n", b",x\n"))))
