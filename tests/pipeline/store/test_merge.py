from pathlib import Path

import polars as pl
import pytest

from tests.tables import generation, prices
from valuefactor.pipeline.inputs.ingest import new_reading
from valuefactor.pipeline.store.datasets import GENERATION, PRICES, Batch
from valuefactor.pipeline.store.merge import merge
from valuefactor.pipeline.store.writer import open_writer


def laid(*readings):
    """Each reading gives two hours' energy by kind. Returns what is left, and the last notices."""
    rows = GENERATION.empty()
    for mwh in readings:
        new = pl.concat(generation([value] * 2, kind) for kind, value in mwh.items())
        rows, _, notices = merge(rows, new, GENERATION)
    return dict(rows.select("kind", "generation_mwh").rows()), notices


@pytest.mark.parametrize("parts", [{"gas": 2}, {"gas": 89}, {"gas": 20, "oil": 29}])
def test_small_parts_leave_the_total_and_say_so(parts):
    left, [notice] = laid({"thermal": 100}, parts)
    assert left == {"thermal": 100, **parts}
    assert "that total still counts" in notice


@pytest.mark.parametrize(
    ("total", "readings"),
    [
        ("thermal", [{"gas": 90}]),
        ("thermal", [{"gas": 20, "biomass": 30}]),
        ("thermal", [{"gas": 20}, {"biomass": 70}]),
        ("wind", [{"wind_onshore": 2, "wind_offshore": 1}]),  # all its kinds, however small
    ],
)
def test_parts_that_make_up_the_total_correct_it(total, readings):
    parts = {kind: mwh for reading in readings for kind, mwh in reading.items()}
    assert laid({total: 100}, *readings) == (parts, [])


def test_the_total_stays_where_the_large_part_has_a_gap():
    new = pl.concat([generation([95, None], "wind_onshore"), generation([5, 5], "wind_offshore")])
    rows = merge(generation([25] * 8, minutes=15), new, GENERATION).rows
    assert rows.filter(kind="wind").equals(generation([None] * 4 + [25] * 4, minutes=15))


def test_a_reading_displaces_another_sources_prices_in_the_months_that_it_has_whole():
    june = {"first": "2024-05-31 22:00"}
    with open_writer(Path("store")) as writer:
        writer.overlay([Batch(PRICES, prices([1] * (720 + 744), "energy_charts", **june))])
        derived = prices([None] * 7 + [2] * (713 + 736), "esett_derived", **june)
        reading = new_reading(b"reply", "https://example.org", {}, displaces=["energy_charts"])
        writer.add(reading, b"reply", [Batch(PRICES, derived)])
        left = writer.read(PRICES).filter(source="energy_charts")
    assert left.equals(prices([1] * 744, "energy_charts", first="2024-06-30 22:00"))
