"""The PV fleet as a notebook would simulate it: pvlib's ModelChain, once per site.

Each site's years go through in one call, and the sun's position is computed once, not twice.
The models and their parameters are the pipeline's.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import pvlib


class SharedSun(pvlib.location.Location):
    """Hands ModelChain the position that the split of the irradiance has already needed."""

    position: pd.DataFrame | None = None

    def get_solarposition(self, times: pd.DatetimeIndex, **options: object) -> pd.DataFrame:
        if self.position is None:
            self.position = super().get_solarposition(times)
        return self.position


def site_output_kw_per_kwp(latitude: float, longitude: float, weather: pd.DataFrame) -> pd.Series:
    """`weather` has `ghi`, `temp_air` and `wind_speed`, by the start of the hour."""
    weather = weather.shift(freq="30min")
    place = SharedSun(latitude, longitude, altitude=0)
    zenith = place.get_solarposition(weather.index)["apparent_zenith"]
    airmass = pvlib.atmosphere.get_relative_airmass(zenith)
    clean_air = pvlib.irradiance.get_extra_radiation(weather.index) * np.exp(
        -airmass / (9.4 + 0.9 * airmass)
    )
    dni = pvlib.irradiance.erbs(weather["ghi"], zenith, weather.index)["dni"].clip(upper=clean_air)
    weather = weather.assign(dni=dni, dhi=weather["ghi"] - dni * np.cos(np.radians(zenith)))

    system = pvlib.pvsystem.PVSystem(
        surface_tilt=45,
        surface_azimuth=180,
        albedo=0.2,
        module_parameters={"pdc0": 1, "gamma_pdc": -0.0037},
        inverter_parameters={"pdc0": 1 / 1.1 / 0.96},
        temperature_model_parameters={"u0": 25, "u1": 6.84},
    )
    chain = pvlib.modelchain.ModelChain(
        system,
        place,
        transposition_model="perez",
        aoi_model="physical",
        spectral_model="no_loss",
        losses_model=_lose_14_percent,
    )
    return chain.run_model(weather).results.ac.fillna(0).shift(freq="-30min")


def _lose_14_percent(chain: pvlib.modelchain.ModelChain) -> None:
    chain.results.dc *= 0.86


def zone_output_kw_per_kwp(
    weights: Mapping[tuple[float, float], float],
    weather: Mapping[tuple[float, float], pd.DataFrame],
) -> pd.Series:
    return sum(
        weight * site_output_kw_per_kwp(*position, weather[position])
        for position, weight in weights.items()
    )
