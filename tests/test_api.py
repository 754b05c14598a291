import pandas as pd
import polars as pl
import pytest

import valuefactor
from tests.tables import starts

TIMES = starts("2024-06-03 10:00", 2)
PRICES = {"time": TIMES, "zone": "SE3", "price_eur_mwh": [10.0, 30.0]}
WIND = {"time": TIMES, "zone": "SE3", "technology": "wind", "generation_mwh": [1.0, 3.0]}


@pytest.mark.parametrize(
    "frame",
    [
        pl.DataFrame,
        pl.LazyFrame,
        pd.DataFrame,
        lambda columns: pd.DataFrame(columns).set_index("time").rename_axis(None),
    ],
)
def test_capture_prices_from_two_frames(frame):
    table = valuefactor.capture_prices(frame(PRICES), frame(WIND), period="monthly")
    assert table.select("month", "capture_price_eur_mwh", "value_factor").rows() == [(6, 25, 1.25)]


def test_naive_times_need_a_timezone():
    naive = pl.DataFrame(PRICES).with_columns(pl.col("time").dt.replace_time_zone(None))
    with pytest.raises(valuefactor.ValueFactorError, match=r"(?s)prices frame, row 0.*timezone="):
        valuefactor.capture_prices(naive, pl.DataFrame(WIND))
    table = valuefactor.capture_prices(naive, pl.DataFrame(WIND), timezone="UTC")
    assert table["capture_price_eur_mwh"].to_list() == [25]


def test_frames_with_nothing_in_common_are_refused():
    with pytest.raises(valuefactor.ValueFactorError, match="in common"):
        valuefactor.capture_prices(pl.DataFrame(PRICES), pl.DataFrame(WIND | {"zone": "FI"}))


def test_run_raises_for_a_refused_file_after_using_the_others(tmp_path):
    pl.DataFrame(PRICES).write_csv("prices.csv")
    pl.DataFrame(WIND).write_parquet("wind.parquet")
    (tmp_path / "notes.txt").write_text("hello")
    with pytest.raises(valuefactor.ValueFactorError, match=r"notes\.txt"):
        valuefactor.run(".")
    assert valuefactor.load()["value_factor"].to_list() == [1.25]


def test_an_unknown_flag_is_a_type_error():
    with pytest.raises(TypeError, match="time_zone"):
        valuefactor.run(".", time_zone="UTC")
