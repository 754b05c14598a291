"""Telling the user what a download left lacking, in as few lines as will hold it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from functools import partial

from valuefactor.pipeline.inputs.refresh.download import Download
from valuefactor.pipeline.inputs.refresh.months import describe_months
from valuefactor.pipeline.inputs.refresh.needs import Ending, Need, Needs
from valuefactor.pipeline.inputs.refresh.scope import Scope, Series, gives, why_off
from valuefactor.pipeline.inputs.sources.service import Service, market_day
from valuefactor.pipeline.inputs.sources.services import SERVICES
from valuefactor.pipeline.settings import Settings
from valuefactor.pipeline.store.datasets import IMBALANCE_PRICES

_MOST_NAMED = 8


def failures(needs: Needs) -> list[str]:
    return _grouped((need for need in needs.all if _serves_figures(need)), partial(_lack, needs))


def _serves_figures(need: Need) -> bool:
    return need.series.dataset is not IMBALANCE_PRICES


def _lack(needs: Needs, need: Need) -> str | None:
    if need.ending is Ending.MISSING:
        return f"missing.{_shortcomings(need, needs)}"
    if need.ending is Ending.NOT_RENEWED:
        return f"could not be fetched again; the earlier data is kept.{_shortcomings(need, needs)}"
    return None


def notices(download: Download, scope: Scope, settings: Settings) -> list[str]:
    def explain(need: Need) -> str | None:
        if need.ending is Ending.OUT_OF_REACH:
            return f"no service in use has it. {_remedy(need, scope, settings)}"
        if need.ending is Ending.GIVEN_UP:
            return (
                "the services did not have it on two days weeks apart, and are no longer asked. "
                "A file in the inbox can fill it."
            )
        if need.ending is Ending.GAPS:
            return f"there are gaps.{_shortcomings(need, download.needs)}"
        if need.ending is Ending.BEGINS_LATE:
            why = _shortcomings(need, download.needs)
            return f"the history begins within this month.{why}"
        if need.ending is Ending.OFF_THE_GRID:
            return (
                f"outside the grid of {need.services[0].title}. Other weather can stand in: a file "
                'in the inbox, or pv.weather_service = "open_meteo".'
            )
        first_fell_short = need.answers and _shortcoming(need, need.services[0], download.needs)
        if need.ending is Ending.HELD and first_fell_short:
            return f"taken from another source.{_shortcomings(need, download.needs)}"
        return None if _serves_figures(need) else _lack(download.needs, need)

    revised = download.intake.revised_counts
    return [
        *dict.fromkeys(download.intake.notices),
        *(f"{title} has revised {revised[title]:,} value(s)." for title in sorted(revised)),
        *_zeros(download),
        *_refused_days(download),
        *_grouped(download.needs.all, explain),
        *(
            f"{zone} is not part of this refresh, so these months have not had their final "
            f"download: {describe_months(months)}. Add it to refresh.zones."
            for zone, months in download.needs.left_unsettled().items()
        ),
    ]


def _grouped(needs: Iterable[Need], explain: Callable[[Need], str | None]) -> list[str]:
    """One line for all the series that share their months and their explanation."""
    months: dict[tuple[Series, str], list[date]] = defaultdict(list)
    for need in needs:
        if text := explain(need):
            months[need.series, text].append(need.month)
    labels: dict[tuple[str, str], list[str]] = defaultdict(list)
    for (series, text), its_months in months.items():
        labels[describe_months(its_months), text].append(series.label)
    return [f"{_listed(names)}, {when}: {text}" for (when, text), names in labels.items()]


def _listed(names: list[str]) -> str:
    rest = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + rest


def _shortcomings(need: Need, needs: Needs) -> str:
    texts = {service.title: _shortcoming(need, service, needs) for service in need.answers}
    return "".join(f"\n  {title}: {text}" for title, text in texts.items() if text)


def _shortcoming(need: Need, service: Service, needs: Needs) -> str:
    if error := need.answers[service]:
        return str(error)
    return needs.downloaded.describe_lack(need.series, need.month, service.source)


def _remedy(need: Need, scope: Scope, settings: Settings) -> str:
    for service in SERVICES:
        if not service.opt_in and gives(service, need.series, need.month, scope.now):
            return f"{service.title} has, and {why_off(service, settings, scope.token)}."
    return "A file in the inbox can fill it."


def _refused_days(download: Download) -> Iterator[str]:
    for service, caller in download.callers.items():
        if refused := caller.refused_days:
            places = sorted({place for request, _ in refused for place in request.places})
            days = sorted({str(market_day(request.span.start)) for request, _ in refused})
            yield (
                f"{service.title} refuses {_listed(days)} for {_listed(places)}, and gave the "
                f"other days: {refused[0][1]}"
            )


def _zeros(download: Download) -> Iterator[str]:
    found: dict[str, tuple[set[str], set[date]]] = {}
    for service, omission in download.intake.zeros:
        names, months = found.setdefault(service.title, (set(), set()))
        names.add(f"{omission.place} {omission.series}")
        months.add(market_day(omission.start).replace(day=1))
    for title, (names, months) in sorted(found.items()):
        yield (
            f"{title} sent zeros that cannot be true, in {describe_months(months)}, for "
            f"{_listed(sorted(names))}. They are taken as missing."
        )
