"""Fraunhofer ISE's Energy-Charts: prices. Version 2 is asked for; replies of version 1 read too."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import polars as pl

from valuefactor.pipeline import reference
from valuefactor.pipeline.clock import DURATIONS_MIN
from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.inputs.reading.document import Document
from valuefactor.pipeline.inputs.reading.durations import with_durations
from valuefactor.pipeline.inputs.reading.flags import require_zone
from valuefactor.pipeline.inputs.reading.numbers import read_numbers
from valuefactor.pipeline.inputs.sources.replies import (
    columns_table,
    expect,
    json_object,
    records_table,
    unix_times,
    utc_times,
    zone_or_notice,
)
from valuefactor.pipeline.inputs.sources.service import (
    QUARTER_PRICES_BEGAN,
    Request,
    Service,
    Span,
    judge_not_found_as_empty,
    market_midnight,
)
from valuefactor.pipeline.store.datasets import PRICES, Batch

SOURCE = "energy_charts"


def _ask(zones: Sequence[str], span: Span) -> Iterator[Request]:
    # A reply states one resolution, so none may span the switch to quarters.
    for zone in zones:
        for part in span.by_years(2, QUARTER_PRICES_BEGAN):
            # Times, since a date would be the zone's own day, which in Finland is not the market's.
            params = {
                "bzn": zone,
                "start": part.start.isoformat(timespec="minutes"),
                "end": part.last_instant.isoformat(timespec="minutes"),
            }
            yield Request("/v2/price", params, (zone,), part, hints={"zone": zone})


def _stated_licence(body: bytes) -> str:
    reply = json_object(body)
    return str(reply.get("license") or reply.get("license_info") or "")


SERVICE = Service(
    source=SOURCE,
    title="Energy-Charts",
    base_url="https://api.energy-charts.info",
    dataset=PRICES,
    places=tuple(reference.table("zones")["zone"]),
    first=market_midnight(date(2015, 1, 1)),
    interval_s=30,
    ask=_ask,
    probe_place="SE4",
    judge=judge_not_found_as_empty,
    stated_licence=_stated_licence,
)


def parse(document: Document) -> list[Batch] | None:
    reply = document.json
    if not isinstance(reply, dict):
        return None
    if "bidding_zone" in reply and "data" in reply:
        zone = zone_or_notice(document, expect(reply["bidding_zone"], str, "bidding_zone"))
        rows = _version_2(document, reply)
    elif "unix_seconds" in reply and "price" in reply:
        zone = require_zone(document, "The reply does not name its zone.")
        rows = _version_1(document, reply)
    else:
        return None
    if zone is None or rows.is_empty():
        return []
    if reference.fold(unit := expect(reply.get("unit"), str, "unit")) != "eurmwh":
        raise InputError(f"The unit is {unit[:30]!r}.", "Download day-ahead prices in EUR/MWh.")
    rows = _with_stated_duration(rows, reply.get("interval_minutes"), document.notices)
    return [Batch(PRICES, rows.with_columns(source=pl.lit(SOURCE), zone=pl.lit(zone)))]


def _version_1(document: Document, reply: dict[str, Any]) -> pl.DataFrame:
    table = columns_table({name: reply[name] for name in ("unix_seconds", "price")})
    [prices] = read_numbers(table, [1], document.hints)
    return pl.DataFrame([table.lines, unix_times(table, 0), prices.alias(PRICES.value)])


def _version_2(document: Document, reply: dict[str, Any]) -> pl.DataFrame:
    entries = [expect(entry, dict, "data") for entry in expect(reply["data"], list, "data")]
    records = [entry | expect(entry.get("values"), dict, "values") for entry in entries]
    table = records_table(records, "data", ["timestamp", "day_ahead_price"])
    [prices] = read_numbers(table, [1], document.hints)
    return pl.DataFrame([table.lines, utc_times(document, table, 0), prices.alias(PRICES.value)])


def _with_stated_duration(
    rows: pl.DataFrame, stated_min: object, notices: list[str]
) -> pl.DataFrame:
    spans_the_switch = (rows["start_utc"] < QUARTER_PRICES_BEGAN).n_unique() == 2
    if stated_min in DURATIONS_MIN and not spans_the_switch:
        return rows.with_columns(duration_min=pl.lit(stated_min, pl.Int64))
    return with_durations(rows, [], notices)
