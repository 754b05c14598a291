"""`valuefactor check --sources`."""

from pathlib import Path

import typer

from valuefactor.flows.cli import options, terminal


def check_sources(output: options.Format, store: Path | None = None) -> None:
    import polars as pl

    from valuefactor.flows.cli.results import print_data
    from valuefactor.pipeline.inputs.refresh.probe import Probe, probe_services
    from valuefactor.pipeline.settings import load_settings

    probes = probe_services(load_settings({"store": store}), terminal.progress)
    if output is options.Format.TABLE:
        headers = [name.title() for name in Probe._fields]
        terminal.print_table(
            "Small requests for each dataset: its oldest week, and a later day", headers, probes
        )
    else:
        print_data(pl.DataFrame(probes, schema=Probe._fields, orient="row"), output)
    if any(probe.status == "failed" for probe in probes):
        raise typer.Exit(1)
