"""One market year of stored weather, and which series a position takes from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from valuefactor.pipeline import reference
from valuefactor.pipeline.clock import HOUR_MIN, hours_of_year, market_time
from valuefactor.pipeline.pv.climate import typical_air_temp_c
from valuefactor.pipeline.pv.sites import Position, distance_km
from valuefactor.pipeline.pv.sun import Array, SunPath
from valuefactor.pipeline.pv.system import Weather
from valuefactor.pipeline.settings import PvSettings
from valuefactor.pipeline.store.datasets import WEATHER, place_position
from valuefactor.pipeline.store.intervals import combine_into

# A nearer series wins a month unless it has less than this much of a farther one's hours.
_NEARLY_AS_COMPLETE = 0.9
_SERVICES = {"strang", "open_meteo"}

Station = tuple[str, str]  # source and place


@dataclass(frozen=True)
class Hours:
    start_utc: pl.Series
    start_s: NDArray[np.int64]
    month_index: NDArray[np.int64]  # 0 to 11

    @cached_property
    def sun_path(self) -> SunPath:
        return SunPath.at(self.start_s + 1800)


@cache
def hours_of(year: int) -> Hours:
    starts = hours_of_year(year)
    months = starts.to_frame().select(market_time().dt.month().cast(pl.Int64) - 1).to_series()
    return Hours(starts, starts.dt.epoch("s").to_numpy(), months.to_numpy())


class YearWeather:
    def __init__(self, rows: pl.DataFrame, year: int, settings: PvSettings) -> None:
        self.hours = hours_of(year)
        self._settings = settings
        self._rank = dict(reference.ranked_sources().select("source", "rank").rows())
        self._series: dict[str, dict[Station, Array]] = {}
        for (source, place, quantity), values in self._hourly_arrays(rows):
            self._series.setdefault(quantity, {})[source, place] = values
        self._known_hours = {
            station: np.bincount(self.hours.month_index, ~np.isnan(ghi), minlength=12)
            for station, ghi in self._series.get("ghi_w_m2", {}).items()
        }

    def stations_for(self, position: Position) -> dict[Station, NDArray[np.bool_]]:
        """The irradiance stations that serve a position, each with the hours it serves.

        One station serves a whole month, so that sources are never mixed within one.
        """
        nearby = self._nearest_first("ghi_w_m2", position)
        if not nearby:
            return {}
        known = np.array([self._known_hours[station] for station in nearby])
        chosen = (known >= _NEARLY_AS_COMPLETE * known.max(axis=0)).argmax(axis=0)
        return {
            nearby[index]: (chosen == index)[self.hours.month_index]
            & ~np.isnan(self._series["ghi_w_m2"][nearby[index]])
            for index in np.unique(chosen)
        }

    def at(self, station: Station) -> tuple[Weather, NDArray[np.bool_]]:
        """A station's weather, and the hours whose temperature comes from the climatology.

        It is placed at the station, since the split of its irradiance depends on the sun there.
        """
        position = place_position(station[1])
        ghi, dni, dhi = (
            self._series.get(quantity, {}).get(station, self._unknown())
            for quantity in ("ghi_w_m2", "dni_w_m2", "dhi_w_m2")
        )
        air_temp_c = self._nearest_values("air_temp_c", position)
        typical = np.isnan(air_temp_c)
        air_temp_c[typical] = typical_air_temp_c(*position, self.hours.start_s[typical] + 1800)
        wind_m_s = self._nearest_values("wind_speed_m_s", position)
        return Weather(*position, ghi, dni, dhi, air_temp_c, wind_m_s), typical

    def _hourly_arrays(self, rows: pl.DataFrame) -> Iterator[tuple[tuple[str, ...], Array]]:
        if (rows["duration_min"] != HOUR_MIN).any():
            rows = combine_into(rows, WEATHER, HOUR_MIN)
        rows = rows.with_columns(
            hour=(pl.col("start_utc").dt.epoch("s") - self.hours.start_s[0]) // 3600
        )
        for key, series in rows.partition_by(
            WEATHER.series_key, as_dict=True, include_key=False
        ).items():
            values = self._unknown()
            values[series["hour"].to_numpy()] = series["value"].to_numpy()
            yield key, values

    def _unknown(self) -> Array:
        return np.full(len(self.hours.start_s), np.nan)

    def _nearest_first(self, quantity: str, position: Position) -> list[Station]:
        reach_km = self._settings.max_weather_distance_km
        # What the other service left in the store serves only where nothing else does.
        spare = _SERVICES - {self._settings.weather_service}
        ranked = sorted(
            (source in spare, distance_km(position, place), self._rank[source], source, place)
            for source, place in self._series.get(quantity, {})
        )
        return [(source, place) for _, away_km, _, source, place in ranked if away_km <= reach_km]

    def _nearest_values(self, quantity: str, position: Position) -> Array:
        values = self._unknown()
        for station in self._nearest_first(quantity, position):
            gaps = np.isnan(values)
            if not gaps.any():
                break
            values[gaps] = self._series[quantity][station][gaps]
        return values
