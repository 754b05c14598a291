"""Every web service that a refresh can ask."""

from valuefactor.pipeline.inputs.sources import (
    ecb,
    energidataservice,
    energy_charts,
    entsoe_api,
    esett,
    mimer,
    nordpool_api,
    open_meteo,
    pxweb,
    strang,
)
from valuefactor.pipeline.inputs.sources.service import Service

# Every web service. For each dataset, the first that reaches a place is asked first.
SERVICES: list[Service] = [
    entsoe_api.PRICE_SERVICE,
    energidataservice.PRICE_SERVICE,
    esett.PRICE_SERVICE,
    energy_charts.PRICE_SERVICE,
    nordpool_api.SERVICE,
    esett.GENERATION_SERVICE,
    mimer.SERVICE,
    energidataservice.GENERATION_SERVICE,
    entsoe_api.GENERATION_SERVICE,
    energy_charts.GENERATION_SERVICE,
    esett.IMBALANCE_SERVICE,
    strang.SERVICE,
    open_meteo.SERVICE,
    pxweb.SERVICE,
    ecb.SERVICE,
]
