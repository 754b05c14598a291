"""Trying each service with one small request. Nothing is stored."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from valuefactor.pipeline.inputs.refresh import http
from valuefactor.pipeline.inputs.refresh.addresses import address_of
from valuefactor.pipeline.inputs.refresh.scope import why_off
from valuefactor.pipeline.inputs.refresh.token import find_token
from valuefactor.pipeline.inputs.sources.service import Service
from valuefactor.pipeline.inputs.sources.services import SERVICES
from valuefactor.pipeline.progress import Progress, silent
from valuefactor.pipeline.settings import Settings
from valuefactor.pipeline.store.catalog import CATALOG_FILE

_LONGEST_TIMEOUT_S = 20


class Probe(NamedTuple):
    source: str
    dataset: str
    host: str
    status: str  # ok, failed or off
    detail: str


def probe_services(settings: Settings, progress: Progress = silent) -> list[Probe]:
    token = find_token(settings.refresh.entsoe_token_file)
    timeout_s = min(settings.refresh.timeout_s, _LONGEST_TIMEOUT_S)
    sources = [service.source for service in SERVICES]
    one_each = [SERVICES[sources.index(source)] for source in dict.fromkeys(sources)]
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(len(one_each)) as threads:
        root = settings.store if (settings.store / CATALOG_FILE).exists() else Path(scratch)
        access = http.Access(token, timeout_s, root, progress, attempts=1)
        try:
            return list(threads.map(lambda service: _probe(service, settings, access), one_each))
        finally:
            access.stop.set()


def _probe(service: Service, settings: Settings, access: http.Access) -> Probe:
    off = why_off(service, settings, access.token)
    status, detail = ("off", off) if off else _try(service, access)
    host = address_of(service).netloc.decode()
    return Probe(service.source, service.dataset.name, host, status, detail)


def _try(service: Service, access: http.Access) -> tuple[str, str]:
    try:
        with http.connect(service, access) as client:
            replies = list(client.replies(service.probe(datetime.now(UTC))))
    except http.ServiceError as error:
        return "failed", str(error)
    count = sum(batch.rows.height for reply in replies for batch in reply.parsed.batches)
    return ("ok", f"{count} value(s)") if count else ("failed", "It answers, but has no values.")
