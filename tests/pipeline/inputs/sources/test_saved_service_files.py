"""The files that people save from the services' web pages, after they have been handled."""

import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.pipeline.inputs.sources.test_price_services import ECB_REPLY
from tests.pipeline.inputs.sources.test_volume_services import ESETT_EXPORT, MIMER_FILE
from tests.pipeline.inputs.sources.test_weather_services import OPEN_METEO_CSV, SITE, STRANG_TEXT
from tests.tables import parse, utc
from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.inputs.sources import parsing
from valuefactor.pipeline.store.datasets import PRICES

HINTS = SITE | {"zone": "SE2", "technology": "wind"}
TABLES = {
    "energinet": "TimeUTC;PriceArea;DayAheadPriceEUR\n2026-01-05 10:15:00;DK2;4,5\n2026-01-05 10:00:00;DK2;5\n",
    "esett": ESETT_EXPORT.lstrip("\ufeff"),
    "mimer": MIMER_FILE.lstrip("\ufeff"),
    "ecb": "Date;USD;SEK\n2024-02-02;1,1;11,25\n2024-02-01;1,1;11,5\n",
}
FILES = TABLES | {"strang": STRANG_TEXT, "open_meteo": OPEN_METEO_CSV, "ecb_reply": ECB_REPLY}


def read(content):
    return sorted(
        row for batch in parsing.parse(content, HINTS).batches for row in batch.rows.rows()
    )


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encoding_and_line_ends_change_nothing(name, encoding):
    assert (
        read(FILES[name].replace("\n", "\r\n").encode(encoding)) == read(FILES[name].encode()) != []
    )


@pytest.mark.parametrize(
    "text",
    [
        "TimeUTC;PriceArea;DayAheadPriceEUR\n4/12/2026 10:00;DK2;5\n",
        "Delivery Start (CET);Delivery End (CET);NO2 Price (EUR)\n4/12/2026 12:00;4/12/2026 13:00;5\n",
    ],
)
def test_one_day_that_a_spreadsheet_has_respelled_is_not_guessed(text):
    with pytest.raises(InputError, match="--date-order"):
        parse(text, PRICES)
    assert parse(text, PRICES, date_order="mdy")["start_utc"].to_list() == [utc("2026-04-12 10:00")]


@pytest.mark.parametrize("name", TABLES)
def test_the_order_of_columns_and_rows_changes_nothing(name):
    header, *rows = [line.split(";") for line in TABLES[name].splitlines() if line]
    width = len(list(filter(None, header)))
    moved = "".join(";".join([*cells, ""][:width][::-1]) + "\n" for cells in [header, *rows[::-1]])
    assert read(moved.encode()) == read(TABLES[name].encode())


@settings(max_examples=200)
@given(
    st.sampled_from(list(FILES.values())),
    st.integers(0, 400),
    st.integers(0, 400),
    st.text('0129.,;-:\n"eT ', max_size=3),
)
def test_a_cut_or_scrambled_file_is_read_or_refused_but_never_crashes(text, at, gone, junk):
    at %= len(text)
    with contextlib.suppress(InputError):
        assert all(None not in row for row in read((text[:at] + junk + text[at + gone :]).encode()))
