"""Run the `valuefactor` command as a user would, without the cost of a new process."""

import contextlib
import io
from dataclasses import dataclass
from unittest import mock

from valuefactor.flows.cli import main


@dataclass
class Outcome:
    status: int
    stdout: str
    stderr: str


def valuefactor(*arguments):
    stdout, stderr, status = io.StringIO(), io.StringIO(), 0
    with (
        mock.patch("sys.argv", ["valuefactor", *map(str, arguments)]),
        contextlib.redirect_stdout(stdout),
        contextlib.redirect_stderr(stderr),
    ):
        try:
            main()
        except SystemExit as stop:
            status = stop.code or 0
    return Outcome(status, stdout.getvalue(), stderr.getvalue())
