"""Dates and times as they are written, before any time zone is applied."""

import polars as pl

from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.sources.reading.document import Hints
from valuefactor.pipeline.sources.reading.grid import Table

_STAMP = (
    r"(?i)^(?P<first>[0-9]{1,4})[-./](?P<second>[0-9]{1,2})[-./](?P<third>[0-9]{1,4})"
    r"(?:[T\s/]+(?P<hour>[0-9]{1,2})(?:[:.](?P<minute>[0-9]{2})(?:[:.](?P<sec>[0-9]{2}(?:\.[0-9]+)?))?)?)?"
    r"\s*(?:(?P<utc>Z|UTC)|(?P<sign>[+-])(?P<offset_h>[0-9]{2}):?(?P<offset_min>[0-9]{2})?)?$"
)


def read_stamps(
    table: Table, cells: pl.Series, hints: Hints, day_first: bool | None = None
) -> pl.DataFrame:
    """Parse one cell per row into `written` (naive) and `offset_min` (null if none is given).

    `day_first` is the publisher's habit, for dates such as 01/02/2024 that allow both readings.
    """
    parts = cells.str.extract_groups(_STAMP).struct.unnest()
    _refuse_unreadable(table, cells, parts["first"].is_null())
    year_first = pl.col("first").str.len_bytes() == 4
    if not _is_day_first(parts.filter(~year_first), table, cells, hints, day_first):
        parts = parts.with_columns(
            first=pl.when(year_first).then("first").otherwise("second"),
            second=pl.when(year_first).then("second").otherwise("first"),
        )
    year = pl.when(year_first).then("first").otherwise("third")
    day = pl.when(year_first).then("third").otherwise("first")
    date = pl.concat_str(year, "second", day, separator="-").str.to_date("%Y-%m-%d", strict=False)
    seconds = _number("hour") * 3600 + _number("minute") * 60 + _number("sec").round()
    on_the_clock = (seconds <= 86_400) & (_number("minute") < 60) & (_number("sec") <= 60)
    offset_min = _number("offset_h") * 60 + _number("offset_min")
    stamps = parts.select(
        written=pl.when(on_the_clock & (year.str.len_bytes() == 4)).then(
            date.cast(pl.Datetime("us")) + pl.duration(seconds=seconds.cast(pl.Int64))
        ),
        offset_min=pl.when(pl.col("utc").is_not_null() | (pl.col("sign") == "+"))
        .then(offset_min)
        .when(pl.col("sign") == "-")
        .then(-offset_min)
        .cast(pl.Int64),
    )
    _refuse_unreadable(table, cells, stamps["written"].is_null())
    return stamps


def _number(part: str) -> pl.Expr:
    return pl.col(part).cast(pl.Float64).fill_null(0)


def _refuse_unreadable(table: Table, cells: pl.Series, bad: pl.Series) -> None:
    table.refuse_first(bad, cells, "{} is not a date and time.", "Write it like 2024-03-31 14:00.")


def _is_day_first(
    parts: pl.DataFrame, table: Table, cells: pl.Series, hints: Hints, habit: bool | None
) -> bool:
    first, second = parts["first"].cast(pl.Int32), parts["second"].cast(pl.Int32)
    day_first_votes, month_first_votes = (first > 12).sum(), (second > 12).sum()
    if day_first_votes or month_first_votes:
        return day_first_votes >= month_first_votes
    # Nobody writes the month first with points.
    if (first == second).all() or cells.str.contains(r"^\d+\.").all():
        return True
    if habit is not None and "date_order" not in hints.given:
        return habit
    cause = f"In '{cells[0]}' and every other date, either the day or the month may come first."
    order = hints.require("date_order", cause, "dmy", table.lines[0])
    if order not in ("dmy", "mdy"):
        raise InputError(f"--date-order cannot be '{order}'.", "Pass dmy or mdy.")
    return order == "dmy"
