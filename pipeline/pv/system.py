"""One PV system: from weather to AC output per kWp."""

from dataclasses import dataclass

import numpy as np
from pvlib import iam, inverter, irradiance, pvsystem, temperature

from valuefactor.pipeline import reference
from valuefactor.pipeline.pv.sky import split_global
from valuefactor.pipeline.pv.sun import Array, SunPath

_ASSUMED: dict[str, float] = dict(reference.table("pv_assumptions").select("name", "value").rows())


@dataclass(frozen=True)
class System:
    tilt_deg: float
    azimuth_deg: float  # clockwise from north
    loss_fraction: float
    dc_ac_ratio: float = _ASSUMED["dc_ac_ratio"]


@dataclass(frozen=True)
class Weather:
    """Interval means at one place, NaN where unknown."""

    latitude: float
    longitude: float
    ghi_w_m2: Array
    dni_w_m2: Array
    dhi_w_m2: Array
    air_temp_c: Array
    wind_speed_m_s: Array


def ac_output_kw_per_kwp(system: System, weather: Weather, sun_path: SunPath) -> Array:
    """Mean AC power in each interval, NaN where global irradiance is unknown.

    `sun_path` is taken at the middle of each interval.
    """
    lit = np.flatnonzero(weather.ghi_w_m2 > 0)
    sun = sun_path.seen_from(weather.latitude, weather.longitude, lit)
    ghi = weather.ghi_w_m2[lit]
    dni, dhi = split_global(sun, ghi, weather.dni_w_m2[lit], weather.dhi_w_m2[lit])

    plane = (system.tilt_deg, system.azimuth_deg)
    position = (sun.zenith_deg, sun.azimuth_deg)
    incidence_deg = irradiance.aoi(*plane, *position)
    direct = dni * np.maximum(np.cos(np.radians(incidence_deg)), 0)
    sky = irradiance.perez(*plane, dhi, dni, sun.extraterrestrial_w_m2, *position, sun.airmass)
    ground = irradiance.get_ground_diffuse(system.tilt_deg, ghi, _ASSUMED["albedo"])
    diffuse = np.where(dhi > 0, sky, 0) + ground

    wind_m_s = np.nan_to_num(weather.wind_speed_m_s[lit], nan=_ASSUMED["wind_speed_m_s"])
    cell_temp_c = temperature.faiman(direct + diffuse, weather.air_temp_c[lit], wind_m_s)
    effective_w_m2 = direct * iam.physical(incidence_deg) + diffuse
    dc = pvsystem.pvwatts_dc(effective_w_m2, cell_temp_c, 1, _ASSUMED["power_change_per_k"])
    efficiency = _ASSUMED["inverter_efficiency"]
    dc_limit = 1 / system.dc_ac_ratio / efficiency

    output = np.where(np.isnan(weather.ghi_w_m2), np.nan, 0.0)
    output[lit] = inverter.pvwatts(dc * (1 - system.loss_fraction), dc_limit, efficiency)
    return output
