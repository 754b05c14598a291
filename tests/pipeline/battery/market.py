"""Made-up markets for the tests of batteries and plants."""

import io

import polars as pl

from tests import tables
from tests.command import valuefactor
from valuefactor.pipeline.store.datasets import PRICES, Batch
from valuefactor.pipeline.store.writer import open_writer

MIDNIGHT = "2024-06-02 22:00"  # in UTC, as Monday 3 June begins in market time


def make_store(root, *batches, synthetic=False):
    with open_writer(root, synthetic=synthetic) as writer:
        writer.overlay(list(batches))
        writer.commit()
    return root


def price_store(root, prices, *more, first=MIDNIGHT, **labels):
    rows = tables.prices(prices, zone="SE4", first=first, **labels)
    return make_store(root / "store", Batch(PRICES, rows), *more)


def meter_file(path, mwh, first=MIDNIGHT, **when):
    rows = tables.generation(mwh, first=first, **when)
    rows.select("start_utc", "generation_mwh").write_csv(path)
    return path


def day(rest, **hours):
    """24 values: `day(50, h3=10)` is 10 from 03:00 and otherwise 50."""
    return [hours.get(f"h{hour}", rest) for hour in range(24)]


def csv_of(command, store, *arguments, zone="SE4"):
    outcome = valuefactor(command, "--store", store, "--zone", zone, "--format", "csv", *arguments)
    assert outcome.status == 0, outcome.stderr
    return pl.read_csv(io.StringIO(outcome.stdout))
