import shutil

import pytest

from tests.command import valuefactor


@pytest.fixture(scope="session")
def sweden_report(sweden_store, tmp_path_factory):
    """The report of the real Swedish files, with the six parks and a house."""
    store = shutil.copytree(sweden_store, tmp_path_factory.mktemp("report") / "store")
    presets = ["--preset", "parks", "--preset", "house-typical"]
    outcome = valuefactor("report", "--store", store, *presets)
    assert outcome.status == 0, outcome.stderr
    return store / "exports/report.html"
