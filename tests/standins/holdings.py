"""What the stand-ins have to serve: tidy frames with the columns of the store's datasets."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

import polars as pl

QUARTER_PRICES = datetime(2025, 9, 30, 22, tzinfo=UTC)
HOUR = timedelta(hours=1)
EICS = {
    "SE1": "10Y1001A1001A44P",
    "SE2": "10Y1001A1001A45N",
    "SE3": "10Y1001A1001A46L",
    "SE4": "10Y1001A1001A47J",
    "FI": "10YFI-1--------U",
    "DK1": "10YDK-1--------W",
    "DK2": "10YDK-2--------M",
    "NO1": "10YNO-1--------2",
    "NO2": "10YNO-2--------T",
    "NO3": "10YNO-3--------J",
    "NO4": "10YNO-4--------9",
    "NO5": "10Y1001A1001A48H",
    "EE": "10Y1001A1001A39I",
    "LV": "10YLV-1001A00074",
    "LT": "10YLT-1001A0008Q",
    "DE-LU": "10Y1001A1001A82H",
    "PL": "10YPL-AREA-----S",
}


@dataclass
class Holdings:
    """Replace a frame to revise it. Each series must come from one source only."""

    prices: pl.DataFrame | None = None
    generation: pl.DataFrame | None = None
    # eSett's own rows: zone, start_utc and its fields. Without them, they are made from the prices.
    imbalance: pl.DataFrame | None = None
    weather: pl.DataFrame | None = None  # hourly means, labelled by their start
    rates: pl.DataFrame | None = None
    # By year, then by label ("1280 Malmö"). None is a suppressed figure.
    municipal_mw: dict[int, dict[str, float | None]] = field(default_factory=dict)
    energy_charts_begins: datetime = datetime(2015, 1, 1, tzinfo=UTC)
    energy_charts_refuses: tuple[str, ...] = ("2014-12-31",)  # days in UTC
    now: datetime = field(default_factory=lambda: datetime.now(UTC))
    token: str = "made-up-token-5f2c9a"

    def prices_in(self, zone, start, end, quarters_from=QUARTER_PRICES):
        """(start, minutes, price): hours before the switch to quarters, and quarters after it."""
        if self.prices is None:
            return []
        rows = self.prices.filter(zone=zone).with_columns(name=pl.lit(""), value="price_eur_mwh")
        rows = _resample(rows, start, end, quarters_from, additive=False)
        return rows.select("start_utc", "minutes", "value").rows()

    def generation_in(self, zone, start, end, name_of_kind, quarters_from=None):
        """{(start, minutes): {name: MWh}}, where kinds with the same name are added up."""
        if self.generation is None:
            return {}
        rows = self.generation.filter(pl.col("kind").is_in(list(name_of_kind)), zone=zone)
        rows = rows.with_columns(name=pl.col("kind").replace(name_of_kind), value="generation_mwh")
        rows = _resample(rows, start, end, quarters_from or end + HOUR, additive=True)
        intervals = {}
        for time, minutes, name, mwh in rows.select("start_utc", "minutes", "name", "value").rows():
            intervals.setdefault((time, minutes), {})[name] = mwh
        return intervals

    def hourly_means(self, latitude, longitude, quantity, start, end):
        """{start of hour: mean} around a span, at the nearest place that has the quantity."""
        if self.weather is None:
            return {}
        rows = self.weather.filter(
            pl.col("start_utc").is_between(start - 2 * HOUR, end + 2 * HOUR), quantity=quantity
        )

        def distance(place):
            north, east = map(float, place.split("_"))
            return abs(complex(north - latitude, (east - longitude) / 2))

        nearest = min(rows["place"].unique().sort(), key=distance, default="")
        return dict(rows.filter(place=nearest).select("start_utc", "value").rows())


def instant_value(means, time):
    """The value on the full hour: halfway between the means of the hours that meet there."""
    known = [means[start] for start in (time - HOUR, time) if start in means]
    return sum(known) / len(known) if known else None


def hours(first, last):
    return [first + HOUR * step for step in range((last - first) // HOUR + 1)]


def _resample(rows, start, end, quarters_from, additive):
    time, value = pl.col("start_utc"), pl.col("value")
    quarters = (
        rows.filter(time >= start - HOUR, time < end + HOUR)
        .with_columns(value / (pl.col("duration_min") / 15) if additive else value)
        .with_columns(offset=pl.int_ranges(0, "duration_min", 15))
        .explode("offset")
        .with_columns(time + pl.duration(minutes="offset"))
        .with_columns(minutes=pl.when(time < quarters_from).then(60).otherwise(15))
        .with_columns(time.dt.truncate(pl.format("{}m", "minutes")))
    )
    return (
        quarters.group_by("start_utc", "minutes", "name")
        .agg((value.sum() if additive else value.mean()).round(6))
        .filter(time >= start, time < end)
        .sort("start_utc", "name")
    )
