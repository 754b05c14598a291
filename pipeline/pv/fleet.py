"""A zone's whole PV fleet over one year."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from valuefactor.pipeline.clock import HOUR_MIN
from valuefactor.pipeline.pv.capacity import Capacity
from valuefactor.pipeline.pv.output import PV_OUTPUT
from valuefactor.pipeline.pv.sites import Site
from valuefactor.pipeline.pv.sun import Array
from valuefactor.pipeline.pv.system import System, ac_output_kw_per_kwp
from valuefactor.pipeline.pv.weather import Station, YearWeather
from valuefactor.pipeline.settings import PvSettings

LEAST_WEIGHT_WITH_WEATHER = 0.5
_MOST_TYPICAL_TEMPERATURE_UNMENTIONED = 0.1


def simulate_fleet(
    zone: str,
    sites: Sequence[Site],
    weather: YearWeather,
    capacity: Capacity,
    settings: PvSettings,
) -> tuple[pl.DataFrame, list[str]]:
    """The fleet's output (see PV_OUTPUT) in the hours with enough weather, and notices."""
    weights, unserved = _station_weights(sites, weather)
    total_weight = sum(weights.values(), np.zeros(len(weather.hours.start_s)))
    covered = total_weight >= LEAST_WEIGHT_WITH_WEATHER
    if not covered.any():
        return pl.DataFrame(schema=PV_OUTPUT), [_lacking(unserved, total_weight.max(), settings)]

    system = System(settings.tilt_deg, settings.azimuth_deg, settings.loss_fraction)
    weighted_output, typical_temperature = np.zeros_like(total_weight), 0.0
    for station, weight in weights.items():
        conditions, typical = weather.at(station)
        output = ac_output_kw_per_kwp(system, conditions, weather.hours.sun_path)
        weighted_output += weight * np.nan_to_num(output)  # an unknown hour has no weight
        typical_temperature += weight[typical].sum() / total_weight.sum()

    yield_mwh_per_mw = weighted_output[covered] / total_weight[covered]
    rows = pl.DataFrame(
        {
            "start_utc": weather.hours.start_utc.filter(covered),
            "simulated_mwh": yield_mwh_per_mw * capacity.mean_mw,
            "growing_fleet_mwh": yield_mwh_per_mw
            * _daily_capacity_mw(capacity, len(covered))[covered],
            "weather_source": _sources_by_month(weights, weather).gather(
                weather.hours.month_index[covered]
            ),
        }
    ).with_columns(zone=pl.lit(zone), duration_min=HOUR_MIN)
    notices = []
    if unserved:
        notices.append(f"simulated solar leaves out the sites without weather: {_names(unserved)}.")
    if typical_temperature > _MOST_TYPICAL_TEMPERATURE_UNMENTIONED:
        notices.append("simulated solar uses a climatology where air temperature is missing.")
    return rows.select(PV_OUTPUT.names()).cast(PV_OUTPUT), notices


def _station_weights(
    sites: Sequence[Site], weather: YearWeather
) -> tuple[dict[Station, Array], list[Site]]:
    """Each station's share of the fleet hour by hour, and the sites that no station serves."""
    weights: dict[Station, Array] = {}
    unserved = []
    for site in sites:
        stations = weather.stations_for(site.position)
        for station, serves in stations.items():
            weights[station] = weights.get(station, 0) + site.weight * serves.astype(float)
        if not stations:
            unserved.append(site)
    return weights, unserved


def _daily_capacity_mw(capacity: Capacity, hour_count: int) -> Array:
    """Even growth from opening to closing capacity, taken at the middle of each day."""
    year_gone = (np.arange(hour_count) // 24 + 0.5) / (hour_count / 24)
    return np.asarray(capacity.opening_mw + (capacity.closing_mw - capacity.opening_mw) * year_gone)


def _sources_by_month(weights: dict[Station, Array], weather: YearWeather) -> pl.Series:
    sources: list[set[str]] = [set() for _ in range(12)]
    for (source, _), weight in weights.items():
        for month_index in np.flatnonzero(np.bincount(weather.hours.month_index, weight)):
            sources[month_index].add(source)
    return pl.Series(["+".join(sorted(names)) for names in sources])


def _lacking(unserved: Sequence[Site], served_weight: float, settings: PvSettings) -> str:
    return (
        f"no simulated solar: sites with weather hold {served_weight:.0%} of the population, and "
        f"{LEAST_WEIGHT_WITH_WEATHER:.0%} is needed. Add irradiance from within "
        f"{settings.max_weather_distance_km:g} km of {_names(unserved) or 'more sites'}."
    )


def _names(sites: Sequence[Site]) -> str:
    largest = sorted(sites, key=lambda site: -site.weight)[:3]
    rest = f" and {len(sites) - len(largest)} more" if len(sites) > len(largest) else ""
    return ", ".join(site.name for site in largest) + rest
