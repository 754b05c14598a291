"""March 2024 may be revised until the end of July."""

import os
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest

import valuefactor
from tests.command import valuefactor as command
from tests.tables import generation, prices, utc, write_plain
from valuefactor.pipeline.inputs.finality import early_downloads, mark_unsettled, unsettled_months
from valuefactor.pipeline.inputs.ingest import new_reading, read_paths
from valuefactor.pipeline.inputs.refresh.ledger import Ledger
from valuefactor.pipeline.jobs.release_job import make_release
from valuefactor.pipeline.outputs.build import build
from valuefactor.pipeline.settings import Settings
from valuefactor.pipeline.store.datasets import PRICES, Batch
from valuefactor.pipeline.store.writer import open_writer

MARCH = {"first": "2024-03-10 00:00"}
MARCH_PRICES = ("prices", "plain", "SE3", date(2024, 3, 1))
MARCH_OUTPUT = ("generation", "plain", "SE3", date(2024, 3, 1))


@pytest.fixture
def writer():
    with open_writer(Path("store")) as writer:
        yield writer


def read(writer, time, *frames):
    readings = writer.catalog.readings
    path = write_plain(f"{len(readings)}.csv", *frames)
    os.utime(path, (0, utc(time).timestamp()))
    read_paths(writer, [path], {})
    readings[-1] = replace(readings[-1], read_at=utc(time).isoformat())
    return path


@pytest.mark.parametrize(("time", "is_final"), [("07-31 21:59", False), ("07-31 22:00", True)])
def test_a_month_is_final_from_the_fifth_month_after_it_in_market_time(writer, time, is_final):
    read(writer, f"2024-{time}", prices([1, 2, 3], first="2024-02-29 21:00"))
    assert unsettled_months(writer) == (set() if is_final else {MARCH_PRICES})


@pytest.mark.parametrize("format_1", [False, True])
def test_a_late_file_settles_only_the_time_and_the_kinds_that_it_has(writer, format_1):
    def unsettled():
        if format_1:
            writer.catalog.readings[:] = [replace(r, spans=None) for r in writer.catalog.readings]
        return unsettled_months(writer)

    read(writer, "2024-04-02", generation([1, 2, 3, 4], "wind_onshore", **MARCH))
    read(writer, "2024-09-01", generation([5, 6, 7, 8], "hydro", **MARCH))
    read(writer, "2024-09-01", generation([5, 6], **MARCH))
    assert unsettled() == {MARCH_OUTPUT}
    read(writer, "2024-09-01", generation([None, None, 7, 8], **MARCH))
    assert unsettled() == set()


def test_late_parts_settle_an_early_total_only_if_they_replace_it(writer):
    read(writer, "2024-04-02", generation([100, 100], "thermal", **MARCH))
    read(writer, "2024-09-01", generation([2, 2], "gas", **MARCH))
    assert unsettled_months(writer) == {MARCH_OUTPUT}
    read(writer, "2024-09-01", generation([97, 97], "biomass", **MARCH))
    assert unsettled_months(writer) == set()


def test_an_unchanged_file_settles_its_months_only_if_it_was_saved_anew_late_enough(writer):
    path = read(writer, "2024-04-02", prices([1, 2], **MARCH))
    for saved, expected in (("04-02", {MARCH_PRICES}), ("06-01", {MARCH_PRICES}), ("08-01", set())):
        os.utime(path, (0, utc(f"2024-{saved}").timestamp()))
        read_paths(writer, [path], {})
        assert unsettled_months(writer) == expected


def test_a_download_is_settled_by_the_ledger_and_unsettled_without_one(writer):
    reading = new_reading(b"reply", "https://example.org/prices", {})
    early = replace(reading, read_at=utc("2024-04-02").isoformat())
    writer.add(early, b"reply", [Batch(PRICES, prices([1, 2], **MARCH))])
    assert unsettled_months(writer) == {MARCH_PRICES}
    Ledger.load(writer.root).save()
    assert unsettled_months(writer) == set()
    mark_unsettled(writer, early_downloads(writer))
    assert Ledger.load(writer.root).unsettled == {"prices/SE3/2024-03"}
    assert unsettled_months(writer) == {MARCH_PRICES}


def test_an_early_month_stays_provisional_and_its_release_is_rebuilt_so(writer):
    read(writer, "2024-09-01", prices([10, 30], **MARCH))
    read(writer, "2024-04-02", generation([1, 3], **MARCH))
    build(writer, Settings())
    assert valuefactor.load("monthly", store="store")["provisional"].to_list() == [True]
    make_release(writer)
    read(writer, "2024-09-01", generation([1, 3, 5], **MARCH))
    writer.commit()
    assert command("release", "rebuild", "--store", "store").status == 0
