"""Every format that can be read. To add one, write its module and list its `parse` here.

A parser returns None for a document that is not its format, and raises InputError for one that
is its format but broken.
"""

from collections.abc import Callable

from valuefactor.pipeline.sources import entsoe_web, nordpool_yearly, plain, smhi_stations, svk
from valuefactor.pipeline.sources.reading.document import Document
from valuefactor.pipeline.sources.service import Service
from valuefactor.pipeline.store.datasets import Batch

Parser = Callable[[Document], list[Batch] | None]

PARSERS: list[Parser] = [
    nordpool_yearly.parse,
    entsoe_web.parse,
    svk.parse,
    smhi_stations.parse,
    plain.parse,
]

# Every web service. For each dataset, the first that reaches a place is asked first.
SERVICES: list[Service] = []
