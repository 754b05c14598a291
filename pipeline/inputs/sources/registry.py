"""Every format that can be read. To add one, write its module and list its `parse` here.

A parser returns None for a document that is not its format, and raises InputError for one that
is its format but broken.
"""

from collections.abc import Callable

from valuefactor.pipeline.inputs.reading.document import Document
from valuefactor.pipeline.inputs.sources import (
    ecb,
    energidataservice,
    energy_charts,
    entsoe_api,
    entsoe_web,
    entsoe_xml,
    esett,
    mimer,
    nordpool_api,
    nordpool_portal,
    nordpool_yearly,
    open_meteo,
    plain,
    pxweb,
    renewables_ninja,
    smhi_stations,
    strang,
    svk,
)
from valuefactor.pipeline.inputs.sources.service import Service
from valuefactor.pipeline.store.datasets import Batch

Parser = Callable[[Document], list[Batch] | None]

PARSERS: list[Parser] = [
    nordpool_yearly.parse,
    nordpool_portal.parse,
    entsoe_web.parse,
    svk.parse,
    smhi_stations.parse,
    renewables_ninja.parse,
    entsoe_xml.parse,
    nordpool_api.parse,
    energidataservice.parse,
    energy_charts.parse,
    esett.parse,
    mimer.parse,
    strang.parse,
    open_meteo.parse,
    pxweb.parse,
    ecb.parse,
    plain.parse,
]

# Every web service. For each dataset, the first that reaches a place is asked first.
SERVICES: list[Service] = [
    entsoe_api.PRICE_SERVICE,
    energidataservice.PRICE_SERVICE,
    energy_charts.SERVICE,
    nordpool_api.SERVICE,
    esett.SERVICE,
    mimer.SERVICE,
    energidataservice.GENERATION_SERVICE,
    entsoe_api.GENERATION_SERVICE,
    strang.SERVICE,
    open_meteo.SERVICE,
    pxweb.SERVICE,
    ecb.SERVICE,
]
