"""The sites that stand for a zone's PV fleet."""

import math
from dataclasses import dataclass
from functools import cache

from valuefactor.pipeline import reference
from valuefactor.pipeline.store.datasets import place_position

Position = tuple[float, float]  # latitude and longitude in degrees
_EARTH_RADIUS_KM = 6371.0


@dataclass(frozen=True)
class Site:
    name: str
    position: Position
    weight: float  # its share of the zone's population


@cache
def sites_of(zone: str) -> tuple[Site, ...]:
    rows = reference.table("pv_sites").filter(zone=zone)
    total = rows["population"].sum()
    return tuple(
        Site(row["around"], (row["latitude"], row["longitude"]), row["population"] / total)
        for row in rows.iter_rows(named=True)
    )


@cache
def distance_km(position: Position, place: str) -> float:
    """The great-circle distance to a place in the store's weather."""
    north, east, other_north, other_east = map(math.radians, (*position, *place_position(place)))
    haversine = (
        math.sin((other_north - north) / 2) ** 2
        + math.cos(north) * math.cos(other_north) * math.sin((other_east - east) / 2) ** 2
    )
    return 2 * _EARTH_RADIUS_KM * math.asin(math.sqrt(min(haversine, 1)))
