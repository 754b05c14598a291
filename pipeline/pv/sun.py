"""Where the sun stands, by NREL's Solar Position Algorithm as pvlib implements it.

Most of the algorithm's work depends on time alone, so `SunPath` does it once for all places.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pvlib import atmosphere, irradiance, spa

Array = NDArray[np.float64]

_DELTA_T_S = 67.0
_PRESSURE_MBAR = 1013.25
_AIR_TEMP_C = 12.0
_HORIZON_REFRACTION_DEG = 0.5667


@dataclass(frozen=True)
class Sun:
    """The sun as seen from one place."""

    zenith_deg: Array  # apparent: with refraction
    azimuth_deg: Array
    airmass: Array  # NaN below the horizon
    day_of_year: Array
    extraterrestrial_w_m2: Array


@dataclass(frozen=True)
class SunPath:
    sidereal_time_deg: Array
    right_ascension_deg: Array
    declination_deg: Array
    day_of_year: Array

    @staticmethod
    def at(unix_time_s: NDArray[Any]) -> "SunPath":
        sidereal_time, right_ascension, declination = spa.solar_position(
            unix_time_s.astype(float), 0, 0, 0, 0, 0, _DELTA_T_S, 0, sst=True
        )
        days = unix_time_s.astype("datetime64[s]").astype("datetime64[D]")
        day_of_year = (days - days.astype("datetime64[Y]")).astype(float) + 1
        return SunPath(sidereal_time, right_ascension, declination, day_of_year)

    def seen_from(
        self, latitude: float, longitude: float, when: NDArray[Any] | slice = slice(None)
    ) -> Sun:
        """The sun at the selected times. Parallax, under 0.003°, is left out."""
        declination = self.declination_deg[when]
        hour_angle = spa.local_hour_angle(
            self.sidereal_time_deg[when], longitude, self.right_ascension_deg[when]
        )
        elevation = spa.topocentric_elevation_angle_without_atmosphere(
            latitude, declination, hour_angle
        )
        refraction = spa.atmospheric_refraction_correction(
            _PRESSURE_MBAR, _AIR_TEMP_C, elevation, _HORIZON_REFRACTION_DEG
        )
        zenith = 90 - elevation - refraction
        azimuth = spa.topocentric_astronomers_azimuth(hour_angle, declination, latitude)
        day_of_year = self.day_of_year[when]
        return Sun(
            zenith,
            spa.topocentric_azimuth_angle(azimuth),
            atmosphere.get_relative_airmass(zenith),
            day_of_year,
            irradiance.get_extra_radiation(day_of_year),
        )
