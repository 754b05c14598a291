"""Downloading in rounds: all services at once, and then the next source for what is lacking."""

import contextvars
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from datetime import date
from functools import partial

from valuefactor.pipeline.inputs.refresh import http, plan
from valuefactor.pipeline.inputs.refresh.caller import Caller
from valuefactor.pipeline.inputs.refresh.faults import ServiceError
from valuefactor.pipeline.inputs.refresh.intake import Intake
from valuefactor.pipeline.inputs.refresh.ledger import Ledger
from valuefactor.pipeline.inputs.refresh.months import describe_months, months_in
from valuefactor.pipeline.inputs.refresh.needs import Need, Needs
from valuefactor.pipeline.inputs.refresh.scope import Scope
from valuefactor.pipeline.inputs.sources.service import Request, Service, Span
from valuefactor.pipeline.progress import Progress
from valuefactor.pipeline.store.datasets import PV_CAPACITY, RATES
from valuefactor.pipeline.store.writer import Writer

_REQUESTS_PER_MESSAGE = 100

_Key = tuple[str, date]  # a place and a month


class Download:
    def __init__(self, writer: Writer, scope: Scope, timeout_s: float, progress: Progress) -> None:
        self._writer, self._scope, self._progress = writer, scope, progress
        self._access = http.Access(scope.token, timeout_s, writer.root, progress)
        self._ledger = Ledger.load(writer.root)
        self._lock = threading.Lock()  # guards the store, the ledger and the needs
        self.callers = {
            service: Caller(service, scope.now, partial(self._take, service))
            for service in scope.services
        }
        self.needs = Needs(scope, writer, self._ledger)
        self.intake = Intake(writer, self._ledger)

    def run(self, run_step: Callable[[str, Callable[[], None]], None]) -> None:
        self._ledger.save()  # before any row of an unsettled month can be in the store
        steps = self._capacity_steps() | self._next_steps()
        while steps:
            if self._scope.token:  # only ENTSO-E has prices in other currencies
                self._access = replace(self._access, rates=self._writer.read(RATES))
            with ThreadPoolExecutor(len(steps)) as threads:
                futures = [
                    threads.submit(contextvars.copy_context().run, run_step, name, work)
                    for name, work in steps.items()
                ]
                try:
                    for future in as_completed(futures):
                        future.result()
                except BaseException:
                    self._access.stop.set()  # or a Ctrl-C would wait for the whole backfill
                    raise
            self.intake.commit()
            steps = self._next_steps()

    def _next_steps(self) -> dict[str, Callable[[], None]]:
        return {
            _step_name(service): partial(self._fetch, service, needs)
            for service, needs in self.needs.by_next_service().items()
        }

    def _fetch(self, service: Service, needs: Sequence[Need]) -> None:
        requests = plan.requests_for(service, needs, self._scope.now)
        by_key = {(need.series.place, need.month): need for need in needs}
        keys_of = [[key for key in _keys(r.places, r.span) if key in by_key] for r in requests]
        waiting = Counter(key for keys in keys_of for key in keys)
        errors: dict[_Key, ServiceError] = {}
        self._announce(service, needs, requests)
        with http.connect(service, self._access) as client:
            for number, (request, keys) in enumerate(zip(requests, keys_of, strict=True), start=1):
                for span, error in self.callers[service].fetch(client, request):
                    errors = dict.fromkeys(_keys(request.places, span), error) | errors
                waiting.subtract(keys)
                with self._lock:
                    for key in keys:
                        if not waiting[key]:
                            self.needs.answered(by_key[key], service, errors.get(key))
                    self.intake.commit_now_and_then()
                if number % _REQUESTS_PER_MESSAGE == 0:
                    self._progress(f"{service.title}: {number} of {len(requests)} done")
        with self._lock:
            for key in by_key.keys() - waiting.keys():  # the service made no request for it
                self.needs.answered(by_key[key], service, None)

    def _announce(self, service: Service, needs: Sequence[Need], requests: list[Request]) -> None:
        months = describe_months(need.month for need in needs)
        minutes = plan.least_time_s(service, requests) // 60
        self._progress(
            f"{service.title}: {service.dataset.name} for {months} in {len(requests)} request(s)"
            + (f", at least {minutes:.0f} min at its pace" if minutes else "")
        )

    def _take(self, service: Service, reply: http.Reply) -> None:
        with self._lock:
            for batch in self.intake.take(service, reply):
                if batch.dataset in (service.dataset, service.by_product):
                    self.needs.downloaded.add(batch.dataset, batch.rows)

    def _capacity_steps(self) -> dict[str, Callable[[], None]]:
        """The table has one figure a year, so it is fetched whole, once in a month."""
        this_month = f"{self._scope.today:%Y-%m}"
        fetched = {} if self._scope.refetch else self._ledger.capacity_fetched
        zones = [zone for zone in self._scope.zones if fetched.get(zone) != this_month]
        return {
            _step_name(service): partial(self._fetch_capacity, service, zones, this_month)
            for service in self._scope.services
            if service.dataset is PV_CAPACITY and self._scope.pv
            if set(zones) & set(service.places or ())
        }

    def _fetch_capacity(self, service: Service, zones: list[str], this_month: str) -> None:
        now, caller = self._scope.now, self.callers[service]
        requests = service.requests(zones, Span(service.first, now), now)
        with http.connect(service, self._access) as client:
            failures = [failure for r in requests for failure in caller.fetch(client, r)]
        with self._lock:
            if failures:
                self.intake.notices.append(
                    f"{service.title}: {failures[0].error}\nPV capacity is taken from the last "
                    "download, or else from the table that comes with valuefactor."
                )
            else:
                self._ledger.capacity_fetched |= dict.fromkeys(zones, this_month)


def _step_name(service: Service) -> str:
    return f"download {service.source} {service.dataset.name}"


def _keys(places: Sequence[str], span: Span) -> list[_Key]:
    return [(place, month) for place in places for month in months_in(span)]
