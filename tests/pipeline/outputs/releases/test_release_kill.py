"""The release and its publishing are killed for real before every other file is put in place."""

import itertools
import json
import shutil
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

from tests.pipeline.outputs.releases.stores import YEARLY, contents, refresh
from tests.tables import prices, write_plain
from valuefactor.pipeline.jobs import run_job
from valuefactor.pipeline.jobs.release_job import release_and_publish
from valuefactor.pipeline.settings import Settings
from valuefactor.pipeline.store.writer import open_writer

SETTINGS = Settings(store="work/store", publish_to="work/out")
DYING_RELEASE = """
import datetime, os, signal, sys
from valuefactor.pipeline.jobs import release_job
from valuefactor.pipeline.settings import Settings
from valuefactor.pipeline.store.writer import open_writer

steps_left = int(sys.argv[1])

def die_in_time(event, arguments):
    global steps_left
    if event == "os.rename" and str(arguments[1]).startswith(os.getcwd()):
        steps_left -= 1
        if steps_left < 0:
            os.kill(os.getpid(), signal.SIGKILL)

release_job.market_today = lambda: datetime.date(2026, 3, 16)
sys.addaudithook(die_in_time)
settings = Settings(store="work/store", publish_to="work/out")
with open_writer(settings.store) as writer:
    release_job.release_and_publish(writer, settings)
"""


def published_price():
    path = json.loads(Path("work/out/latest.json").read_bytes())["path"]
    for table in Path("work/out").rglob("*.parquet"):
        pl.read_parquet(table)  # half a file would be refused
    return pl.read_parquet(Path("work/out", path, YEARLY))["capture_price_eur_mwh"].item()


@pytest.mark.slow
def test_a_rerun_after_any_kill_ends_in_exactly_one_new_release():
    refresh(publish_to="before/out")
    run_job.run([write_plain("p.csv", prices([10, 50]))], Settings(store="store"), {})
    shutil.move("store", "before/store")
    for step_count in itertools.count(step=2):
        shutil.rmtree("work", ignore_errors=True)
        shutil.copytree("before", "work")
        status = subprocess.run([sys.executable, "-c", DYING_RELEASE, str(step_count)]).returncode
        if status == 0:
            break
        assert (status, published_price()) == (-9, 25)
        with open_writer(SETTINGS.store) as writer:
            assert release_and_publish(writer, SETTINGS).failures == []
        names = sorted(path.name for path in Path("work/store/releases").iterdir())
        assert names == ["2026-03-16", "2026-03-16.2"]
        assert contents("work/out/releases") == contents("work/store/releases")
        assert contents("work/out/latest") == contents("work/store/releases/2026-03-16.2")
        assert published_price() == 40
    assert step_count > 20
