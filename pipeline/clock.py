"""Market time, which defines days, months and years for every zone."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

import polars as pl

MARKET_TIMEZONE = "Europe/Brussels"  # CET/CEST
UTC_TIME = pl.Datetime("us", "UTC")
QUARTER_MIN = 15
HOUR_MIN = 60
DAY_MIN = 24 * HOUR_MIN
DURATIONS_MIN = (QUARTER_MIN, 30, HOUR_MIN)
REVISION_MONTHS = 4  # settlement data has been corrected 119 days after delivery


def market_time(utc: str = "start_utc") -> pl.Expr:
    return pl.col(utc).dt.convert_time_zone(MARKET_TIMEZONE)


def epoch_min(utc: str = "start_utc") -> pl.Expr:
    """Whole minutes since 1970, for arithmetic on the UTC grid."""
    return pl.col(utc).dt.epoch("s") // 60


def year_start(year: int) -> datetime:
    return datetime(year, 1, 1, tzinfo=ZoneInfo(MARKET_TIMEZONE))


def hours_of_year(year: int) -> pl.Series:
    """The UTC start of every hour in a market year."""
    hours = pl.datetime_range(
        year_start(year), year_start(year + 1), "1h", closed="left", eager=True
    )
    return hours.dt.convert_time_zone("UTC").alias("start_utc")


def market_today() -> date:
    return datetime.now(ZoneInfo(MARKET_TIMEZONE)).date()


def first_revisable_month(today: date | None = None) -> date:
    """The first day of the finished months that publishers may still revise."""
    today = today or market_today()
    year, month_index = divmod(today.year * 12 + today.month - 1 - REVISION_MONTHS, 12)
    return date(year, month_index + 1, 1)
