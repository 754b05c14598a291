import polars as pl
import pyarrow.parquet as pq
import pytest

from tests import tables
from tests.command import valuefactor
from tests.small_store import fill_store
from valuefactor.pipeline.outputs import export


@pytest.fixture
def store(tmp_path):
    """The last hour of Sunday 2 June 2024 and the first of Monday, both on Sunday in UTC."""
    when = {"first": "2024-06-02 21:00"}
    prices, wind = tables.prices([-10, 30], **when), tables.generation([1, 3], **when)
    return fill_store(tmp_path / "store", [prices], [wind])


def add_rates(store, sek_by_day):
    lines = [f"{day},1.1,{sek},7.5,12," for day, sek in sek_by_day.items()]
    path = store.parent / "eurofxref-hist.csv"
    path.write_text("\n".join(["Date,USD,SEK,DKK,NOK,", *lines]))
    assert valuefactor("run", path, "--store", store).status == 0


def converted(store, currency):
    outcome = valuefactor("export", "--store", store, "--currency", currency, "--format", "parquet")
    assert outcome.status == 0, outcome.stderr
    return store / f"exports/copies/value_factors_yearly_{currency.lower()}.parquet"


def test_each_market_day_takes_its_own_rate_and_a_weekend_fridays(store):
    add_rates(store, {"2024-06-03": 12, "2024-05-31": 10})
    path = converted(store, "sek")
    row = pl.read_parquet(path).row(0, named=True)
    # The prices become -100 and 360 SEK/MWh.
    assert row["revenue_sek"] == pytest.approx(1 * -100 + 3 * 360)
    assert row["capture_price_sek_mwh"] == pytest.approx(245)
    assert row["baseload_price_sek_mwh"] == pytest.approx(130)
    assert row["curtailed_capture_price_sek_mwh"] == pytest.approx(360)
    assert row["value_factor"] == pytest.approx(245 / 130)
    assert row["value_factor_day_to_day"] == pytest.approx(245 / 130 - 1)
    assert not any("eur" in name for name in row)
    assert pq.read_schema(path).field("revenue_sek").metadata[b"unit"] == b"SEK"


def test_a_fixed_rate_scales_the_money_and_nothing_else(store):
    add_rates(store, {"2024-06-03": 12, "2024-05-31": 10})
    in_dkk = pl.read_parquet(converted(store, "DKK")).row(0, named=True)
    in_eur = export.load(store).row(0, named=True)
    expected = {
        name.replace("_eur", "_dkk"): 7.5 * value if "_eur" in name and value else value
        for name, value in in_eur.items()
    }
    assert in_dkk == pytest.approx(expected)


def test_the_rates_get_their_credit(store):
    add_rates(store, {"2024-05-31": 10})
    valuefactor("export", "--store", store, "--currency", "NOK", "--output", "out")
    assert "ecb" in pl.read_csv("out/sources_nok.csv")["source"]


@pytest.mark.parametrize(
    ("sek_by_day", "lacking"),
    [({}, "2 day(s)"), ({"2024-06-03": 12}, "1 day(s)"), ({"2024-05-02": 10}, "2 day(s)")],
)
def test_a_missing_rate_stops_everything_and_names_the_remedy(store, sek_by_day, lacking):
    if sek_by_day:
        add_rates(store, sek_by_day)
    outcome = valuefactor("export", "--store", store, "--currency", "SEK")
    assert outcome.status == 1
    assert f"no SEK rate for {lacking} from 2024-06-02" in outcome.stderr
    assert "eurofxref-hist.zip" in outcome.stderr
    assert not (store / "exports/copies").exists()
