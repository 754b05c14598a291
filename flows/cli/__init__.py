"""The `valuefactor` command: one module per subcommand.

A command imports the pipeline inside its function, so that `--help` starts at once.
"""

import sys

import typer

from valuefactor.flows.cli import (
    check,
    demo,
    export,
    lcoe,
    plant,
    refresh,
    release,
    report,
    run,
    serve,
    show,
    terminal,
)
from valuefactor.pipeline.errors import ValueFactorError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command()(demo.demo)
app.command()(run.run)
app.command()(refresh.refresh)
app.command()(serve.serve)
app.command()(show.show)
app.command()(check.check)
app.command()(report.report)
app.command()(export.export)
app.command()(plant.plant)
app.add_typer(lcoe.app, name="lcoe")
app.add_typer(release.app, name="release")


@app.callback()
def _about() -> None:
    """Capture prices and value factors per technology and bidding zone."""


def main() -> None:
    try:
        app(prog_name="valuefactor")
    except (ValueFactorError, OSError) as error:
        terminal.error(str(error))
        sys.exit(1)
