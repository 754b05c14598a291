"""The shape of the simulated fleet's output, for readers that have no need of pvlib."""

import polars as pl

from valuefactor.pipeline.clock import UTC_TIME

PV_OUTPUT = pl.Schema(
    {
        "zone": pl.String(),
        "start_utc": UTC_TIME,
        "duration_min": pl.Int16(),
        "weather_source": pl.String(),
        "simulated_mwh": pl.Float64(),  # with the year's mean capacity
        "growing_fleet_mwh": pl.Float64(),  # with capacity that grows day by day
    }
)
