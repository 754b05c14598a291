"""Every format that can be read. A table of times and values needs no parser of its own.

A parser returns None for a document that is not its format, and raises InputError for one that
is its format but broken.
"""

from collections.abc import Callable

from valuefactor.pipeline.inputs.reading.document import Document
from valuefactor.pipeline.inputs.sources import (
    ecb,
    energidataservice,
    energy_charts,
    entsoe_xml,
    esett,
    mimer,
    nordpool_api,
    nordpool_portal,
    nordpool_yearly,
    open_meteo,
    pv_fleet,
    pxweb,
    renewables_ninja,
    smhi_stations,
    strang,
    svk,
)
from valuefactor.pipeline.inputs.sources.sheets import reader
from valuefactor.pipeline.store.datasets import Batch

Parser = Callable[[Document], list[Batch] | None]

PARSERS: list[Parser] = [
    nordpool_yearly.parse,
    nordpool_portal.parse,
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
    pv_fleet.parse,
    reader.parse,  # last, since it makes what it can of any table
]
