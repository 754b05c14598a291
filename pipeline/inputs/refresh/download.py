"""Downloading in rounds: all services at once, and then the next source for what is lacking."""

import contextvars
import threading
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from datetime import date
from functools import partial

from valuefactor.pipeline.inputs.refresh import http
from valuefactor.pipeline.inputs.refresh.intake import Intake
from valuefactor.pipeline.inputs.refresh.ledger import Ledger
from valuefactor.pipeline.inputs.refresh.months import (
    describe_months,
    months_in,
    span_of,
    unbroken_runs,
)
from valuefactor.pipeline.inputs.refresh.needs import Need, Needs
from valuefactor.pipeline.inputs.refresh.scope import Scope
from valuefactor.pipeline.inputs.sources.service import Request, Service, Span
from valuefactor.pipeline.progress import Progress
from valuefactor.pipeline.store.datasets import PV_CAPACITY
from valuefactor.pipeline.store.writer import Writer

_FAULTS_IN_A_ROW = 3  # after this many, a service is left alone for the rest of the run
_REQUESTS_PER_MESSAGE = 100


class Download:
    def __init__(self, writer: Writer, scope: Scope, timeout_s: float, progress: Progress) -> None:
        self._scope, self._progress = scope, progress
        self._access = http.Access(scope.token, timeout_s, writer.root, progress)
        self._ledger = Ledger.load(writer.root)
        self._lock = threading.Lock()  # guards the store, the ledger and the needs
        self._faults_in_a_row: dict[Service, list[http.ServiceError]] = defaultdict(list)
        self.needs = Needs(scope, writer, self._ledger)
        self.intake = Intake(writer, self._ledger)

    def run(self, run_step: Callable[[str, Callable[[], None]], None]) -> None:
        self._ledger.save()  # before any row of an unsettled month can be in the store
        steps = self._capacity_steps() | self._next_steps()
        while steps:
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
        requests = self._requests(service, needs)
        by_key = {(need.series.place, need.month): need for need in needs}
        keys_of = [[key for key in _keys(request) if key in by_key] for request in requests]
        waiting = Counter(key for keys in keys_of for key in keys)
        errors: dict[tuple[str, date], http.ServiceError | None] = dict.fromkeys(by_key)
        months = describe_months(need.month for need in needs)
        self._progress(
            f"{service.title}: {service.dataset.name} for {months} in {len(requests)} request(s)"
        )
        for keys, error in zip(keys_of, self._send_each(service, requests), strict=True):
            waiting.subtract(keys)
            with self._lock:
                for key in keys:
                    errors[key] = errors[key] or error
                    if not waiting[key]:
                        self.needs.answered(by_key[key], service, errors[key])
                self.intake.commit_now_and_then()
        with self._lock:
            for key in by_key.keys() - waiting.keys():  # the service made no request for it
                self.needs.answered(by_key[key], service, None)

    def _requests(self, service: Service, needs: Sequence[Need]) -> list[Request]:
        """As few as can be, and the newest first, as they matter most if the service fails."""
        months: dict[str, list[date]] = defaultdict(list)
        for need in needs:
            months[need.series.place].append(need.month)
        places: dict[Span, list[str]] = defaultdict(list)
        for place in months:
            for first, last in unbroken_runs(months[place]):
                places[span_of(first, last)].append(place)
        now = self._scope.now
        requests = [r for span in places for r in service.requests(places[span], span, now)]
        return sorted(requests, key=lambda r: (-r.span.end.timestamp(), r.places))

    def _send_each(
        self, service: Service, requests: Sequence[Request]
    ) -> Iterator[http.ServiceError | None]:
        """Send the requests and store what comes. Yields each one's fault, or None."""
        faults = self._faults_in_a_row[service]
        with http.connect(service, self._access) as client:
            for number, request in enumerate(requests, start=1):
                if faults and (
                    len(faults) >= _FAULTS_IN_A_ROW or isinstance(faults[-1], http.NoAnswerError)
                ):
                    yield faults[-1]
                    continue
                error = self._send(client, service, request)
                if isinstance(error, http.TransientError | http.DeniedError):
                    faults.append(error)
                else:
                    faults.clear()
                if number % _REQUESTS_PER_MESSAGE == 0:
                    self._progress(f"{service.title}: {number} of {len(requests)} done")
                yield error

    def _send(
        self, client: http.Client, service: Service, request: Request
    ) -> http.ServiceError | None:
        try:
            for reply in client.replies(request):
                with self._lock:
                    for batch in self.intake.take(service, reply):
                        if batch.dataset is service.dataset:
                            self.needs.downloaded.add(batch.dataset, batch.rows)
        except http.ServiceError as error:
            return error
        return None

    def _capacity_steps(self) -> dict[str, Callable[[], None]]:
        """The table has one figure a year, so it is fetched whole, once in a month."""
        this_month = f"{self._scope.today:%Y-%m}"
        fetched = self._ledger.capacity_fetched
        zones = [zone for zone in self._scope.zones if fetched.get(zone) != this_month]
        return {
            _step_name(service): partial(self._fetch_capacity, service, zones, this_month)
            for service in self._scope.services
            if service.dataset is PV_CAPACITY and self._scope.pv
            if set(zones) & set(service.places or ())
        }

    def _fetch_capacity(self, service: Service, zones: list[str], this_month: str) -> None:
        now = self._scope.now
        requests = service.requests(zones, Span(service.first, now), now)
        errors = [error for error in self._send_each(service, requests) if error]
        with self._lock:
            if errors:
                self.intake.notices.append(
                    f"{service.title}: {errors[0]}\nPV capacity is taken from the last download, "
                    "or else from the table that comes with valuefactor."
                )
            else:
                self._ledger.capacity_fetched |= dict.fromkeys(zones, this_month)


def _step_name(service: Service) -> str:
    return f"download {service.source} {service.dataset.name}"


def _keys(request: Request) -> list[tuple[str, date]]:
    return [(place, month) for place in request.places for month in months_in(request.span)]
