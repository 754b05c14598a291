"""Stores of a few made-up rows, for the tests of what is made from the exports."""

from tests import tables
from valuefactor.pipeline.jobs import run_job
from valuefactor.pipeline.settings import Settings


def fill_store(store, prices, generation, **settings):
    """Add lists of tidy prices and generation to a store, and build it."""
    paths = [
        tables.write_plain(store.parent / f"{name}.csv", *frames)
        for name, frames in (("prices", prices), ("generation", generation))
    ]
    assert run_job.run(paths, Settings(store=store, **settings), {}).failures == []
    return store


def two_hour_store(store, **settings):
    """Wind in SE3 earns (1 × 10 + 3 × 30) / 4 = 25 EUR/MWh against a baseload price of 20."""
    return fill_store(store, [tables.prices([10, 30])], [tables.generation([1, 3])], **settings)
