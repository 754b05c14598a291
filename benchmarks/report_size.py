"""The size of the report for Nord Pool's 15 home zones over 12 years, with every series."""

import tempfile
from dataclasses import replace
from pathlib import Path
from unittest import mock

import polars as pl

from benchmarks.harness import report
from valuefactor.pipeline import reference
from valuefactor.pipeline.inputs import sample
from valuefactor.pipeline.inputs.ingest import read_paths
from valuefactor.pipeline.outputs import export
from valuefactor.pipeline.outputs.build import build
from valuefactor.pipeline.outputs.report.page import write_report
from valuefactor.pipeline.progress import silent
from valuefactor.pipeline.settings import PvSettings, Settings
from valuefactor.pipeline.store.writer import open_writer


def write_inputs(folder: Path) -> list[Path]:
    """The demo's market in every zone, with one weather station each, and all technologies."""
    zones = reference.table("zones").filter(pl.col("zone").is_in(reference.require_zones(["all"])))
    areas = {
        zone: replace(sample.AREAS["SE3"], stations=((latitude, longitude),))
        for zone, latitude, longitude in zones.select("zone", "latitude", "longitude").rows()
    }
    with mock.patch.multiple(sample, AREAS=areas, YEARS=tuple(range(2015, 2027))):
        prices, generation, weather = sample.write_sample(folder)
    parts = pl.read_parquet(generation).partition_by("technology")  # one file would be too large
    parts += [parts[2].with_columns(technology=pl.lit(name)) for name in ("storage", "other")]
    paths = [folder / f"{part['technology'][0]}.parquet" for part in parts]
    for part, path in zip(parts, paths, strict=True):
        part.write_parquet(path)
    return [prices, weather, *paths]


def main() -> bool:
    with tempfile.TemporaryDirectory() as folder, open_writer(Path(folder, "s"), True) as store:
        if refusals := read_paths(store, write_inputs(Path(folder)), {}, silent).refusals:
            raise RuntimeError(refusals)
        build(store, Settings(pv=PvSettings(max_weather_distance_km=400)))
        size_mb = write_report(store).stat().st_size / 1e6
        yearly = export.load(store.root)
    count = yearly.height + yearly["calibrated_generation_mwh"].count()
    verdict = f"{size_mb:.2f} MB for {count} of 1800 possible series-years (target under 8)"
    return report("The report of 15 zones × 12 years", [], {verdict: size_mb < 8})
