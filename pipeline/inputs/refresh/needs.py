"""Each month of each series: whether to ask for it, whom to ask next, and how it ended."""

from dataclasses import dataclass, field
from datetime import date
from enum import Enum, auto

from valuefactor.pipeline import reference
from valuefactor.pipeline.inputs.refresh.coverage import USABLE, WHOLE, Coverage, Delivered
from valuefactor.pipeline.inputs.refresh.http import ServiceError, TransientError
from valuefactor.pipeline.inputs.refresh.ledger import Ledger, Shortfall
from valuefactor.pipeline.inputs.refresh.months import parse_month
from valuefactor.pipeline.inputs.refresh.scope import Scope, Series
from valuefactor.pipeline.inputs.sources.service import Service
from valuefactor.pipeline.store.datasets import GENERATION, PRICES, WEATHER
from valuefactor.pipeline.store.store import Store


class Ending(Enum):
    HELD = auto()
    GAPS = auto()  # usable, but not whole
    MISSING = auto()
    NOT_RENEWED = auto()  # the store keeps what came earlier
    GIVEN_UP = auto()
    OUT_OF_REACH = auto()


@dataclass
class Need:
    series: Series
    month: date
    services: list[Service]
    ending: Ending | None = None
    # Each service asked so far, with what went wrong, if anything did.
    answers: dict[Service, ServiceError | None] = field(default_factory=dict)
    next_service: Service | None = None

    @property
    def key(self) -> str:
        return f"{self.series.dataset.name}/{self.series.place}/{self.month:%Y-%m}"

    @property
    def sources(self) -> list[str]:
        return [service.source for service in self.services]


class Needs:
    """All the months of one refresh. Keeps the ledger in step with what the services answer."""

    def __init__(self, scope: Scope, store: Store, ledger: Ledger) -> None:
        self._scope, self._ledger = scope, ledger
        years = {month.year for month in scope.months}
        self._stored = Coverage(store)
        for series in scope.series():
            self._stored.remember(series, years)
        self.downloaded = Delivered(store)
        self.all = [
            Need(series, month, scope.services_for(series, month))
            for series in scope.series()
            for month in scope.months
        ]
        for need in self.all:
            need.ending = self._ending_without_asking(need)
            if need.ending is None:
                need.next_service = need.services[0]
                ledger.unsettled.add(need.key)

    def by_next_service(self) -> dict[Service, list[Need]]:
        waiting: dict[Service, list[Need]] = {}
        for need in self.all:
            if need.next_service:
                waiting.setdefault(need.next_service, []).append(need)
        return waiting

    def answered(self, need: Need, service: Service, error: ServiceError | None) -> None:
        """Call when the last of a service's requests for this month has ended."""
        need.answers[service] = error
        sound = [asked.source for asked, fault in need.answers.items() if fault is None]
        share = self.downloaded.share(need.series, need.month, sound)
        untried = (other for other in need.services if other not in need.answers)
        need.next_service = next((other for other in untried if _could_add(other, share)), None)
        if need.next_service is None:
            need.ending = self._conclude(need, share)

    def left_unsettled(self) -> dict[str, list[date]]:
        """By zone, months outside this refresh that the exports no longer mark as provisional."""
        months: dict[str, list[date]] = {}
        for key in sorted(self._ledger.unsettled):
            dataset, place, month = key.split("/")
            is_other_zone = (
                dataset in (PRICES.name, GENERATION.name) and place not in self._scope.zones
            )
            if is_other_zone and not self._scope.is_revisable(parse_month(month)):
                months.setdefault(place, []).append(parse_month(month))
        return months

    def _ending_without_asking(self, need: Need) -> Ending | None:
        share = self._stored_share(need)
        if not need.services:
            return Ending.HELD if share >= USABLE else Ending.OUT_OF_REACH
        if self._scope.is_revisable(need.month) or need.key in self._ledger.unsettled:
            return None
        if share >= WHOLE:
            return Ending.HELD
        shortfall = self._shortfall(need)
        if shortfall is None:
            return None
        if share >= USABLE:
            due = shortfall.is_weeks_old(self._scope.today) and not shortfall.lasting
            return None if due else Ending.HELD
        return Ending.GIVEN_UP if shortfall.lasting else None

    def _conclude(self, need: Need, share: float) -> Ending:
        errors = [error for error in need.answers.values() if error]
        # A first choice that was only down is worth asking again: its licence may be better.
        worth_retrying = any(isinstance(e, TransientError) or share < WHOLE for e in errors)
        lasting = False
        if not worth_retrying and not self._scope.is_revisable(need.month):
            lasting = self._settle(need, share)
        if share >= USABLE:
            return Ending.HELD if share >= WHOLE else Ending.GAPS
        if self._stored_share(need, without=need.sources) >= USABLE:
            return Ending.HELD  # the user's own files have it
        if self._stored_share(need) >= USABLE:
            return Ending.NOT_RENEWED
        return Ending.GIVEN_UP if lasting else Ending.MISSING

    def _settle(self, need: Need, share: float) -> bool:
        """Enter a final answer in the ledger. Returns whether it shows a lasting shortfall."""
        self._ledger.unsettled.discard(need.key)
        if share >= WHOLE:
            self._ledger.shortfalls.pop(need.key, None)
            return False
        today = self._scope.today
        first = self._shortfall(need) or Shortfall("+".join(need.sources), today.isoformat())
        lasting = first.is_weeks_old(today)
        self._ledger.shortfalls[need.key] = Shortfall(first.sources, first.since, lasting)
        return lasting

    def _shortfall(self, need: Need) -> Shortfall | None:
        shortfall = self._ledger.shortfalls.get(need.key)
        return shortfall if shortfall and shortfall.sources == "+".join(need.sources) else None

    def _stored_share(self, need: Need, without: list[str] | None = None) -> float:
        sources = self._stored.sources(need.series, need.month)
        if need.series.dataset is WEATHER:  # the other service's series is no stand-in
            sources &= set(need.sources)
        return self._stored.share(need.series, need.month, sources - set(without or ()))


def _could_add(service: Service, share: float) -> bool:
    """Generation of another scope takes over the whole month, which a few hours do not justify."""
    if share >= WHOLE and service.dataset is GENERATION:
        return share < 1 and reference.source_scopes()[service.source] == "settlement"
    return share < 1
