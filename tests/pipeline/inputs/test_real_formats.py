"""The publishers' real files, against independently computed tables and against each other."""

import polars as pl
import pytest

from tests.tables import parse
from valuefactor.pipeline.inputs.ingest import read_paths
from valuefactor.pipeline.inputs.sources import parsing
from valuefactor.pipeline.jobs import run_job
from valuefactor.pipeline.outputs import export
from valuefactor.pipeline.settings import load_settings
from valuefactor.pipeline.store.datasets import PRICES, RATES
from valuefactor.pipeline.store.writer import open_writer

TOLERANCES = {"capture_price_eur_mwh": 0.01, "baseload_price_eur_mwh": 0.01, "value_factor": 0.0005}


def files(shared, *patterns):
    return [path for pattern in patterns for path in sorted(shared.glob(f"data/{pattern}"))]


@pytest.mark.parametrize(
    ("table", "patterns"),
    [
        ("fi_2019_yearly", ["formats/entsoe-web/FI_*", "sweden/prices/elspot*2019*"]),
        ("no1_2025_monthly", ["formats/nordpool-portal/*.csv"]),
    ],
)
def test_figures_agree_with_the_recomputed_tables(shared, tmp_path, table, patterns):
    outcome = run_job.run(files(shared, *patterns), load_settings({"store": tmp_path}), {})
    assert not outcome.failures
    expected = pl.read_csv(shared / "expected" / f"{table}.csv")
    key = [name for name in ("zone", "technology", "year", "month") if name in expected.columns]
    ours = export.load(tmp_path, table.split("_")[-1]).filter(basis="metered")
    if "month" in key:
        # The table counts 34 hours of blanks beside a 0 as covered. We call them a gap, which
        # leaves the hours that hydro has.
        is_gappy = (pl.col("technology") == "thermal") & (pl.col("month") == 12)
        assert "gap" in ours.filter(is_gappy)["flags"].item()
        baseload = expected.filter(technology="hydro", month=12)["baseload_price_eur_mwh"].item()
        factor = pl.col("capture_price_eur_mwh") / baseload
        expected = expected.with_columns(
            pl.when(is_gappy).then(new).otherwise(name).alias(name)
            for name, new in (("baseload_price_eur_mwh", baseload), ("value_factor", factor))
        )
    both = expected.join(ours, on=key, suffix="_ours")
    assert both.height == expected.height
    for name, tolerance in (TOLERANCES | {"generation_mwh": 0.1}).items():
        assert both[f"{name}_ours"].to_list() == pytest.approx(both[name].to_list(), abs=tolerance)


def prices(shared, pattern):
    return pl.concat(parse(path.read_bytes(), PRICES) for path in files(shared, pattern))


def test_nord_pools_partial_2020_agrees_with_entsoe(shared):
    nordpool = prices(shared, "formats/nordpool-yearly/*2020*")
    both = nordpool.join(prices(shared, "sweden/prices/SE?_2020*"), on=["zone", "start_utc"])
    assert both.height == 4 * (286 * 24 - 1)  # to 12 October, with spring's short day
    assert (both["price_eur_mwh"] - both["price_eur_mwh_right"]).abs().max() < 0.005


def test_the_dkk_file_converted_agrees_with_the_eur_file(shared):
    dkk, ecb = files(shared, "formats/nordpool-yearly/*dkk*", "formats/ecb/*")
    [converted] = parsing.parse(dkk.read_bytes(), rates=parse(ecb.read_bytes(), RATES)).batches
    both = converted.rows.join(
        prices(shared, "sweden/prices/elspot*2019*"), on=["zone", "start_utc"]
    )
    assert both.height == converted.rows.height == 15 * 22 * 24
    assert both["price_eur_mwh"].mean() == pytest.approx(
        both["price_eur_mwh_right"].mean(), rel=0.005
    )


def test_only_files_that_leave_something_unsaid_are_refused(shared, tmp_path):
    with open_writer(tmp_path) as writer:
        refusals = read_paths(writer, files(shared, "formats"), {}).refusals
    remedies = {"/mimer/": "--zone", "/strang/": "--latitude", "/plant/": "valuefactor plant"}
    assert len(refusals) == 6
    for refusal in refusals:
        assert any(folder in refusal and remedy in refusal for folder, remedy in remedies.items())
