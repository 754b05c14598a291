from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from valuefactor.flows.cli import options, terminal


class FileFormat(StrEnum):
    CSV = "csv"
    XLSX = "xlsx"
    PARQUET = "parquet"


class Currency(StrEnum):
    EUR = "EUR"
    SEK = "SEK"
    NOK = "NOK"
    DKK = "DKK"


def export(
    store: options.Store = None,
    file_format: Annotated[
        FileFormat, typer.Option("--format", case_sensitive=False, help="xlsx is Excel.")
    ] = FileFormat.CSV,
    currency: Annotated[
        Currency, typer.Option(case_sensitive=False, help="Converted at each day's rate.")
    ] = Currency.EUR,
    output: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", file_okay=False, help="Where to.", show_default="STORE/exports/copies"
        ),
    ] = None,
) -> None:
    """Write the tables as CSV, Excel or Parquet, in EUR, SEK, NOK or DKK."""
    from valuefactor.pipeline.errors import ValueFactorError
    from valuefactor.pipeline.outputs.conversions.write import write_copies
    from valuefactor.pipeline.outputs.last_build import current_store
    from valuefactor.pipeline.settings import load_settings

    if output and output.suffix.lower()[1:] in list(FileFormat):
        raise ValueFactorError(
            f"--output names a folder, not a file like {output.name}.\n"
            f"Try --format {output.suffix.lower()[1:]} --output {output.parent}."
        )
    with current_store(load_settings({"store": store}), terminal.progress) as current:
        paths = write_copies(current, file_format, currency, output and output.expanduser())
    print(*paths, sep="\n")
