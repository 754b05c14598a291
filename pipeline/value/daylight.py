"""Where the sun stands, to about a degree and a minute: enough for nights and clocks."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from valuefactor.pipeline import reference
from valuefactor.pipeline.value.timeline import Floats, year_of

# Its solar thermal plants store heat, and do run at night.
ZONES_WITH_NIGHT_SOLAR = {"ES"}
_DAYS_FROM_1970_TO_J2000 = 10957.5


@dataclass(frozen=True)
class Sun:
    """The sun in the middle of each hour of a market year."""

    elevation_deg: Floats
    hour_angle_rad: Floats  # zero at solar noon, and growing without a wrap


@lru_cache(maxsize=16)
def sun_over(zone: str, year: int) -> Sun:
    centre = reference.table("zones").filter(zone=zone).row(0, named=True)
    return sun_at(centre["latitude"], centre["longitude"], year)


def sun_at(latitude: float, longitude: float, year: int) -> Sun:
    declination, greenwich_angle = _path(year)
    hour_angle, north = greenwich_angle + np.radians(longitude), np.radians(latitude)
    height = np.sin(north) * np.sin(declination)
    height += np.cos(north) * np.cos(declination) * np.cos(hour_angle)
    return Sun(np.degrees(np.arcsin(height)), hour_angle)


@cache
def _path(year: int) -> tuple[Floats, Floats]:
    """Declination and hour angle at Greenwich, from the mean orbit and its two largest terms."""
    grid = year_of(year)
    hours = np.arange(grid.hour_count) + 0.5
    days = (grid.first_quarter / 4 + hours) / 24 - _DAYS_FROM_1970_TO_J2000
    anomaly = np.radians(357.53 + 0.9856003 * days)
    lead = np.radians(1.915) * np.sin(anomaly)
    ecliptic_longitude = np.radians(280.46 + 0.9856474 * days) + lead
    declination = np.arcsin(np.sin(np.radians(23.44)) * np.sin(ecliptic_longitude))
    equation_of_time = np.radians(2.466) * np.sin(2 * ecliptic_longitude) - lead
    return declination, 2 * np.pi * (days - np.floor(days[0])) + equation_of_time
