"""Market months, each named by its first day."""

import re
from collections.abc import Iterable
from datetime import date, timedelta

import polars as pl

from valuefactor.pipeline.clock import market_time
from valuefactor.pipeline.errors import ValueFactorError
from valuefactor.pipeline.inputs.sources.service import Span, market_day, market_midnight


def parse_month(text: str) -> date:
    if not (match := re.fullmatch(r"((?:19|20)\d\d)-(0?[1-9]|1[0-2])", text.strip())):
        raise ValueFactorError(f"'{text}' is not a month. Write it as YYYY-MM, such as 2024-03.")
    return date(int(match[1]), int(match[2]), 1)


def following(month: date) -> date:
    return (month + timedelta(days=31)).replace(day=1)


def last_finished_month(today: date) -> date:
    return (today.replace(day=1) - timedelta(days=1)).replace(day=1)


def months_from(first: date, last: date) -> list[date]:
    return pl.date_range(first, last, "1mo", eager=True).to_list()


def span_of(first: date, last: date) -> Span:
    return Span(market_midnight(first), market_midnight(following(last)))


def months_in(span: Span) -> list[date]:
    """The months that a span touches."""
    return months_from(market_day(span.start).replace(day=1), market_day(span.last_instant))


def month_of_row() -> pl.Expr:
    return market_time().dt.date().dt.month_start().alias("month")


def unbroken_runs(months: Iterable[date]) -> list[tuple[date, date]]:
    """The first and last month of each run of consecutive months."""
    runs: list[tuple[date, date]] = []
    for month in sorted(set(months)):
        first = runs.pop()[0] if runs and following(runs[-1][1]) == month else month
        runs.append((first, month))
    return runs


def describe_months(months: Iterable[date]) -> str:
    return ", ".join(
        f"{first:%Y-%m}" if first == last else f"{first:%Y-%m} to {last:%Y-%m}"
        for first, last in unbroken_runs(months)
    )
