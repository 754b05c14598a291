"""Whatever has happened to a store, it equals a fresh one that read the surviving inputs."""

import random
import shutil
from pathlib import Path

import pytest
from polars.testing import assert_frame_equal

import valuefactor
from tests.tables import generation, prices, write_plain
from valuefactor.pipeline.inputs.ingest import read_paths
from valuefactor.pipeline.jobs import run_job
from valuefactor.pipeline.jobs.mending.remove import remove
from valuefactor.pipeline.jobs.mending.repair import repair
from valuefactor.pipeline.jobs.mending.verify import verify
from valuefactor.pipeline.outputs.build import build
from valuefactor.pipeline.settings import Settings
from valuefactor.pipeline.store.catalog import CATALOG_FILE
from valuefactor.pipeline.store.writer import open_writer
from valuefactor.pipeline.value.schema import EXPORTS

SETTINGS = Settings(store="store")
KINDS = ("wind", "wind_onshore", "wind_offshore", "thermal", "gas")


class History:
    """Its own account of what survives: each file with its flags, in the order first read."""

    def __init__(self, seed):
        self.random, self.flags, self.count = random.Random(seed), {}, 0

    def read(self, make=None):
        """The files overlap, across a new year, so most correct an earlier one."""
        choose, self.count = self.random.choice, self.count + 1
        minutes = choose([15, 60])
        where = {"first": f"2023-12-31 {choose([12, 16, 20])}:00", "minutes": minutes, "zone": "FR"}
        values = [self.random.randint(1, 999) for _ in range(choose([6, 16]) * 60 // minutes)]
        values[3] = choose([None, values[3]])
        make = make or choose([prices, generation])
        kind = {"kind": choose(KINDS)} if make is generation else {}
        path = write_plain(f"{self.count}.csv", make(values, **where, **kind))
        path.write_text(path.read_text().replace("+0000", ""))
        self._run(path, "UTC")

    def correct_a_flag(self):
        self._run(self.random.choice(list(self.flags)), self.random.choice(["UTC+1", "UTC+3"]))

    def remove(self):
        path = self.random.choice(list(self.flags))
        del self.flags[path]
        remove([str(path)], SETTINGS)

    def lose_files_and_repair(self):
        root = SETTINGS.store
        folders = ("tidy", "derived", "exports", "originals/??")
        files = sorted(p for name in folders for p in root.glob(f"{name}/**/*") if p.is_file())
        for path in self.random.sample(files, 4) + [root / CATALOG_FILE] * self.random.randint(
            0, 1
        ):
            content = bytearray(path.read_bytes())
            content[len(content) // 2] ^= 1
            path.write_bytes(content) if self.random.random() < 0.5 else path.unlink()
        assert verify(root).damaged
        assert repair(SETTINGS).failures == []
        assert verify(root).damaged == []

    def _run(self, path, timezone):
        self.flags[path] = {"timezone": timezone}
        assert run_job.run([path], SETTINGS, self.flags[path]).failures == []

    def check(self):
        shutil.rmtree("fresh", ignore_errors=True)
        with open_writer(Path("fresh")) as fresh:
            for path, flags in self.flags.items():
                assert read_paths(fresh, [path], flags).read_count == 1
            build(fresh, SETTINGS)
        for table in EXPORTS:
            assert_frame_equal(*(valuefactor.load(table, store=s) for s in ("store", "fresh")))


@pytest.mark.parametrize("seed", range(3))
def test_the_exports_equal_those_of_a_fresh_store(seed):
    history = History(seed)
    for make in (prices, generation, prices):
        history.read(make)
    mendings = [history.correct_a_flag, history.remove, history.lose_files_and_repair]
    steps = [history.read] * 3 + mendings + [history.random.choice(mendings)]
    for step in history.random.sample(steps, len(steps)):
        step()
        history.check()
