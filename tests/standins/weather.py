"""STRÅNG and Open-Meteo, which stamp the same weather in different ways."""

import re
from datetime import UTC
from zoneinfo import ZoneInfo

from tests.standins.exchange import as_json, as_text, instant, naive, zulu
from tests.standins.holdings import HOUR, hours, instant_value

_STRANG_PATH = (
    r"/api/category/strang1g/version/1/geotype/point"
    r"/lon/([-\d.]+)/lat/([-\d.]+)/parameter/(\d+)/data\.json"
)
_STRANG_QUANTITIES = {"117": "ghi_w_m2", "118": "dni_w_m2", "122": "dhi_w_m2"}
_OPEN_METEO_VARIABLES = {
    "shortwave_radiation": ("ghi_w_m2", "W/m²"),
    "direct_normal_irradiance": ("dni_w_m2", "W/m²"),
    "diffuse_radiation": ("dhi_w_m2", "W/m²"),
    "temperature_2m": ("air_temp_c", "°C"),
    "wind_speed_10m": ("wind_speed_m_s", "m/s"),
}


def strang(asked, data):
    """Instants on the full UTC hour, `to` included, with -999 where there is none."""
    if not (path := re.fullmatch(_STRANG_PATH, asked.path)):
        return as_text("Not found", status=404)
    longitude, latitude = float(path[1]), float(path[2])
    if not (52 < latitude < 72 and 0 < longitude < 35):
        return as_text("Requested point is out of bounds", status=400)
    first, last = instant(asked.params["from"]), instant(asked.params["to"])
    means = data.hourly_means(latitude, longitude, _STRANG_QUANTITIES[path[3]], first, last)
    values = {at: instant_value(means, at) for at in hours(first, last)}
    return as_json(
        [{"date_time": zulu(at), "value": -999 if v is None else v} for at, v in values.items()]
    )


def open_meteo(asked, data):
    """Whole days, the last included. Radiation is the mean of the hour before its stamp."""
    params = asked.params
    if asked.path != "/v1/archive":
        return as_json({"error": True, "reason": "Not Found"}, 404)
    latitude, longitude = float(params["latitude"]), float(params["longitude"])
    offset = data.now.astimezone(ZoneInfo(params.get("timezone", "GMT"))).utcoffset()
    first = instant(params["start_date"], UTC) - offset
    times = hours(first, instant(params["end_date"], UTC) - offset + 23 * HOUR)
    hourly, units = {"time": [naive(at + offset)[:16] for at in times]}, {"time": "iso8601"}
    for name in params["hourly"].split(","):
        quantity, units[name] = _OPEN_METEO_VARIABLES[name]
        means = data.hourly_means(latitude, longitude, quantity, first, times[-1])
        if units[name] == "m/s" and params.get("wind_speed_unit") != "ms":
            means, units[name] = {at: 3.6 * speed for at, speed in means.items()}, "km/h"
        is_radiation = units[name] == "W/m²"
        hourly[name] = [
            means.get(at - HOUR) if is_radiation else instant_value(means, at) for at in times
        ]
    cell = {"latitude": round(latitude * 4) / 4, "longitude": round(longitude * 4) / 4}
    clock = {
        "utc_offset_seconds": int(offset.total_seconds()),
        "timezone": params.get("timezone", "GMT"),
    }
    return as_json(cell | clock | {"hourly_units": units, "hourly": hourly})
