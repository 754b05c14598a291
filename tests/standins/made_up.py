"""Made-up rows for the stand-ins. A value depends only on its series and its time.

`first` and `end` are market days, such as "2024-03-01"; `end` is excluded.
"""

import math
import zlib

import polars as pl

from tests.standins.exchange import CET, instant
from tests.standins.holdings import QUARTER_PRICES

_TIME = pl.col("start_utc")
_HOURS = _TIME.dt.epoch("s") / 3600
_MEAN_MW = {
    "hydro": 900,
    "wind": 600,
    "nuclear": 4000,
    "thermal": 200,
    "solar": 150,
    "unspecified": 5,
}


def holdings(zones, first, end):
    """Everything, as arguments for StandIns."""
    return {
        "prices": prices(zones, first, end),
        "generation": generation(zones, first, end),
        "weather": weather(first, end),
        "rates": rates(first, end),
        "municipal_mw": municipal_mw(range(2016, int(end[:4]))),
    }


def prices(zones, first, end):
    """Hours until the market's switch to quarters."""
    quarters = _times(first, end, 15).filter(_TIME >= QUARTER_PRICES)
    times = pl.concat([_times(first, end).filter(_TIME < QUARTER_PRICES), quarters])
    return pl.concat(
        times.with_columns(zone=pl.lit(zone), price_eur_mwh=(40 + 45 * _wave(zone)).round(2))
        for zone in zones
    )


def generation(zones, first, end):
    """Hourly, with reactors only in SE3 and FI."""
    return pl.concat(
        _times(first, end).with_columns(
            zone=pl.lit(zone),
            kind=pl.lit(kind),
            generation_mwh=(
                mw * (_sun_height(59, 15) if kind == "solar" else 1) * (1 + _wave(zone + kind) / 2)
            ).round(3),
        )
        for zone in zones
        for kind, mw in _MEAN_MW.items()
        if kind != "nuclear" or zone in ("SE3", "FI")
    )


def weather(first, end, latitude=59.0, longitude=15.0):
    """Hazy sunshine at one place."""
    height, clearness = _sun_height(latitude, longitude), 0.7 + _wave("haze") / 5
    values = {
        "ghi_w_m2": 950 * clearness * height,
        "dni_w_m2": 750 * clearness * height.pow(0.3),
        "air_temp_c": 5 + 15 * height + _wave("air"),
        "wind_speed_m_s": 4 + 2 * _wave("wind"),
    }
    place = pl.lit(f"{latitude:.4f}_{longitude:.4f}")
    return pl.concat(
        _times(first, end).with_columns(place=place, quantity=pl.lit(name), value=value.round(1))
        for name, value in values.items()
    )


def rates(first, end):
    """Monday to Friday."""
    days = pl.datetime_range(instant(first), instant(end), "1d", closed="left", eager=True)
    days = days.to_frame("start_utc").filter(_TIME.dt.weekday() < 6).with_columns(duration_min=1440)
    return pl.concat(
        days.with_columns(currency=pl.lit(name), per_eur=(mean + _wave(name) / 10).round(4))
        for name, mean in {"SEK": 11, "NOK": 11.5, "DKK": 7.45, "PLN": 4.3}.items()
    )


def municipal_mw(years):
    """One municipality in each Swedish zone, growing evenly from 2015."""
    growth_mw = {"2580 Luleå": 5, "2281 Sundsvall": 25, "0180 Stockholm": 400, "1280 Malmö": 175}
    return {year: {town: mw * (year - 2015) for town, mw in growth_mw.items()} for year in years}


def _times(first, end, minutes=60):
    span = (instant(first, CET), instant(end, CET))
    starts = pl.datetime_range(*span, f"{minutes}m", closed="left", eager=True)
    return starts.to_frame("start_utc").with_columns(duration_min=minutes)


def _wave(name):
    """Between -1 and 1, with a period of its own."""
    seed = zlib.crc32(name.encode())
    return (_HOURS / (3 + seed % 97 / 10) + seed % 7).sin()


def _sun_height(latitude, longitude):
    """The sine of the sun's elevation in the middle of the hour, roughly; 0 at night."""
    declination = -0.409 * ((_TIME.dt.ordinal_day() + 10) * math.tau / 365).cos()
    hour_angle = (_HOURS + 0.5 + longitude / 15 - 12) * math.tau / 24
    north = math.radians(latitude)
    height = (
        math.sin(north) * declination.sin() + math.cos(north) * declination.cos() * hour_angle.cos()
    )
    return height.clip(0)
