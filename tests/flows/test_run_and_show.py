import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.command import valuefactor
from tests.tables import generation, prices, write_plain


@pytest.fixture
def files():
    Path("in").mkdir()
    firsts = ("2023-06-03 10:00", "2024-06-03 10:00", "2024-07-03 10:00")
    write_plain("in/prices.csv", *(prices([10, 30], first=first) for first in firsts))
    kinds = ("wind_onshore", "hydro")
    write_plain("in/power.csv", *(generation([1, 3], k, first=f) for f in firsts for k in kinds))
    return "in"


def test_run_ends_with_the_latest_year_and_where_the_files_are(files):
    outcome = valuefactor("run", files, "--store", "s")
    assert outcome.status == 0
    assert "Reading 1/2" in outcome.stderr
    assert "25.00     20.00   1.250  partial" in outcome.stdout
    assert " 2024 " in outcome.stdout
    assert " 2023 " not in outcome.stdout
    assert str(Path("s/exports").absolute()) in outcome.stdout


def test_a_broken_file_is_named_and_the_others_are_read(files):
    Path("in/broken.csv").write_text("time,zone,price_eur_mwh\n2024-06-03T10:00Z,SE3,oops\n")
    Path("in/picture.png").write_bytes(b"\x89PNG\r\n\x1a\n\0\0")
    outcome = valuefactor("run", files, "absent.csv")
    assert outcome.status == 1
    assert outcome.stderr.count("Error:") == 3
    assert "broken.csv, line 2: 'oops'" in outcome.stderr
    assert "1.250" in outcome.stdout


@pytest.mark.parametrize(
    ("flags", "count"),
    [
        ("", 4),
        ("--zone se3 --technology Wind --basis metered --year 2024", 1),
        ("--monthly", 6),
        ("--from 2024-07", 2),
        ("--to 2023", 2),
        ("--by-kind --monthly --from 2024 --to 2024", 4),
        ("--zone FI", 0),
    ],
)
def test_show_filters(files, flags, count):
    valuefactor("run", files)
    assert len(json.loads(valuefactor("show", *flags.split(), "--format", "json").stdout)) == count
    assert valuefactor("show", *flags.split(), "--format", "csv").stdout.count("\n") == count + 1


@pytest.mark.parametrize("flags", ["--zone SE9", "--technology sun", "--from June", "--store none"])
def test_show_explains_a_mistake(files, flags):
    valuefactor("run", files)
    outcome = valuefactor("show", *flags.split())
    assert (outcome.status, outcome.stdout) == (1, "")
    assert flags.split()[1] in outcome.stderr


@pytest.mark.parametrize(
    ("command", "unwanted"),
    [
        ("--help", {"prefect", "pvlib", "pandas", "duckdb", "polars"}),
        ("show", {"prefect", "pvlib"}),
    ],
)
def test_quick_commands_leave_heavy_libraries_alone(files, command, unwanted):
    valuefactor("run", files)
    process = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "valuefactor", command],
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.split("|")[-1].strip() for line in process.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & unwanted
