"""A run is killed for real before each of its changes to the disk."""

import itertools
import shutil
import subprocess
import sys

import pytest

import valuefactor
from tests.tables import generation, prices, write_plain

DYING_RUN = """
import os, signal, sys
import valuefactor

steps_left = int(sys.argv[1])

def die_in_time(event, arguments):
    global steps_left
    if event in ("os.rename", "os.remove", "shutil.rmtree") and "store" in str(arguments[0]):
        if event == "os.remove" and not os.path.exists(arguments[0]):
            return
        steps_left -= 1
        if steps_left < 0:
            os.kill(os.getpid(), signal.SIGKILL)

sys.addaudithook(die_in_time)
valuefactor.run("correction.csv", store="store")
"""


def revenues(store):
    return [valuefactor.load(t, store=store)["revenue_eur"].item() for t in ("yearly", "monthly")]


@pytest.mark.slow
def test_a_kill_leaves_the_old_state_or_the_new_and_a_rerun_finishes():
    inputs = write_plain("p.csv", prices([10, 30])), write_plain("g.csv", generation([1, 1]))
    valuefactor.run(*inputs, store="before")
    write_plain("correction.csv", prices([20, 50]))
    seen = []
    for step_count in itertools.count():
        shutil.rmtree("store", ignore_errors=True)
        shutil.copytree("before", "store")
        status = subprocess.run([sys.executable, "-c", DYING_RUN, str(step_count)]).returncode
        if status == 0:
            break
        assert status == -9
        seen.append(tuple(revenues("store")))
        valuefactor.run("correction.csv", store="store")
        assert revenues("store") == [70, 70]
    assert set(seen) == {(40, 40), (70, 70)}
