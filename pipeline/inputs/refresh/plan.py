"""The requests for the months that a service is to be asked for, and how long they take."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime

from valuefactor.pipeline.inputs.refresh.months import span_of, unbroken_runs
from valuefactor.pipeline.inputs.refresh.needs import Need
from valuefactor.pipeline.inputs.sources.service import Request, Service, Span


def requests_for(service: Service, needs: Sequence[Need], now: datetime) -> list[Request]:
    """As few as can be, and the newest first, as they matter most if the service fails."""
    months: dict[str, list[date]] = defaultdict(list)
    for need in needs:
        months[need.series.place].append(need.month)
    places: dict[Span, list[str]] = defaultdict(list)
    for place in months:
        for first, last in unbroken_runs(months[place]):
            places[span_of(first, last)].append(place)
    requests = [r for span in places for r in service.requests(places[span], span, now)]
    return sorted(requests, key=lambda r: (-r.span.end.timestamp(), r.places))


def least_time_s(service: Service, requests: Sequence[Request]) -> float:
    """The waits alone, if one request is sent at a time and in this order."""
    clock_s = 0.0
    turns_s: dict[str, float] = {}
    for queue in map(service.queue, requests):
        clock_s = max(clock_s, turns_s.get(queue, 0))
        turns_s[queue] = clock_s + service.interval_s
    return clock_s
