"""A store that was written in each released format must open for ever. Never remake these files.

format_1.zip holds made-up SE3 data for 3 June 2024: wind of 1, 2 and 1 MWh and one conflicting
hour, at 10 and 30 EUR/MWh and 500 SEK/MWh (10 SEK to the euro); an hour of weather; one release.
"""

import zipfile
from pathlib import Path

import pytest

import valuefactor
from tests.command import valuefactor as command
from valuefactor.pipeline.inputs.ingest import replay
from valuefactor.pipeline.store.datasets import DATASETS
from valuefactor.pipeline.store.writer import open_writer


@pytest.fixture(params=["format_1.zip"])
def store(request):
    with zipfile.ZipFile(Path(__file__).with_name(request.param)) as archive:
        archive.extractall()
    return Path("store")


def test_its_exports_are_shown_and_built_again(store):
    assert "30.00" in command("show", "--store", store).stdout
    valuefactor.run(store=store)
    figures = valuefactor.load(store=store).select("generation_mwh", "revenue_eur", "flags")
    assert figures.rows() == [(4, 10 + 60 + 50, "conflict")]


def test_its_rows_are_what_its_originals_give(store):
    with open_writer(store) as writer:
        stored = {name: writer.read(dataset).rows() for name, dataset in DATASETS.items()}
        replay(writer, writer)
        assert {name: writer.read(dataset).rows() for name, dataset in DATASETS.items()} == stored
    counts = {"prices": 3, "generation": 3, "weather": 1, "rates": 3, "conflicts": 1}
    assert {name: len(rows) for name, rows in stored.items() if rows} == counts


def test_its_release_is_rebuilt(store):
    outcome = command("release", "rebuild", "--store", store)
    assert outcome.status == 0, outcome.stderr
