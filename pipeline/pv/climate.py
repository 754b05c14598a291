"""A rough air temperature for hours without a measured one.

An error of 3 K moves PV output by about 1 %, and a capture price by far less.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from valuefactor.pipeline import reference
from valuefactor.pipeline.pv.sun import Array

_YEAR_DAYS = 365.2425
_WARMEST_DAY = 203
_WARMEST_SOLAR_HOUR = 14.5
_DAILY_AMPLITUDE_K = 3.0


def typical_air_temp_c(latitude: float, longitude: float, unix_time_s: NDArray[Any]) -> Array:
    climate = reference.table("air_temp_climate")
    mean_c, seasonal_k = (
        float(np.interp(latitude, climate["latitude"].to_numpy(), climate[column].to_numpy()))
        for column in ("mean_c", "seasonal_amplitude_k")
    )
    season = np.cos(2 * np.pi * (unix_time_s / 86_400 - _WARMEST_DAY) / _YEAR_DAYS)
    solar_hour = unix_time_s / 3600 + longitude / 15
    time_of_day = np.cos(2 * np.pi * (solar_hour - _WARMEST_SOLAR_HOUR) / 24)
    return np.asarray(mean_c + seasonal_k * season + _DAILY_AMPLITUDE_K * time_of_day)
