"""Capture prices and value factors per technology and bidding zone.

The names in `__all__`, and those of `valuefactor.economics`, are the public interface.
`valuefactor.pipeline` and `valuefactor.flows` are internal and may change.
"""

# The functions import the pipeline when called, so that the command line starts at once.
from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from valuefactor._arguments import require_period, warn_of
from valuefactor._battery import battery_value
from valuefactor._outlook import outlook
from valuefactor._plant import plant_value
from valuefactor.pipeline.errors import ValueFactorError

if TYPE_CHECKING:
    import polars as pl

__all__ = [
    "RunResult",
    "ValueFactorError",
    "battery_value",
    "capture_prices",
    "intervals",
    "load",
    "outlook",
    "plant_value",
    "run",
]


@dataclass(frozen=True)
class RunResult:
    """The folder that holds the tables, and what there is to know about them."""

    exports: Path
    notices: list[str]


def run(
    *paths: str | os.PathLike[str],
    store: str | os.PathLike[str] | None = None,
    settings: Mapping[str, Any] | None = None,
    **flags: str | Sequence[str],
) -> RunResult:
    """Read files and folders into a store and bring its tables up to date, as `valuefactor run`.

    `settings` overrides settings by name, as in `{"pv.tilt_deg": 30}`. `flags` are the command's
    flags for what a file leaves unsaid, as in `timezone="UTC"`.

    Raises ValueFactorError if a file was refused, after the other files have been used.
    """
    from valuefactor.pipeline.inputs.reading.document import HINT_NAMES
    from valuefactor.pipeline.jobs import run_job
    from valuefactor.pipeline.settings import load_settings

    if unknown := sorted(flags.keys() - HINT_NAMES):
        raise TypeError(f"run() takes no '{unknown[0]}'. Its flags are: {', '.join(HINT_NAMES)}.")
    chosen = load_settings({**(settings or {}), **({"store": store} if store else {})})
    hints = {
        name: ",".join(value) if isinstance(value, list | tuple) else str(value)
        for name, value in flags.items()
        if value is not None
    }
    outcome = run_job.run([Path(path).expanduser() for path in paths], chosen, hints)
    if outcome.failures:
        raise ValueFactorError("\n".join(outcome.failures))
    return RunResult(outcome.exports, outcome.notices)


def load(table: str = "yearly", *, store: str | os.PathLike[str] | None = None) -> pl.DataFrame:
    """Load an exported table, such as "yearly" or "monthly". Add `.to_pandas()` for pandas."""
    from valuefactor.pipeline.outputs import export
    from valuefactor.pipeline.settings import load_settings

    return export.load(load_settings({"store": store}).store, table)


def intervals(
    zone: str,
    *,
    store: str | os.PathLike[str] | None = None,
    technology: str | None = None,
    basis: str | None = None,
    first: str | int | None = None,
    last: str | int | None = None,
    hourly: bool = False,
) -> pl.DataFrame:
    """The price and energy in each interval that a zone's figures rest on, with their sources.

    `first` and `last` are years or months in market time, such as 2024 or "2024-06", and both are
    included. Rows are as fine as the data, or whole hours if `hourly`. What the data checks found
    in them comes as warnings.
    """
    from valuefactor.pipeline.outputs.intervals import Choice, intervals, remarks_on
    from valuefactor.pipeline.settings import load_settings
    from valuefactor.pipeline.store.store import Store

    choice = Choice(
        [technology] if technology else [],
        [basis] if basis else [],
        None if first is None else str(first),
        None if last is None else str(last),
        hourly,
    )
    opened = Store.open(load_settings({"store": store}).store)
    rows = intervals(opened, zone, choice)
    warn_of(remarks_on(opened, [zone], choice))
    return rows


def capture_prices(
    prices: Any,
    generation: Any,
    *,
    period: Literal["yearly", "monthly"] = "yearly",
    timezone: str | None = None,
    zone: str | None = None,
    technology: str | None = None,
    currency: str | None = None,
    unit: str | None = None,
) -> pl.DataFrame:
    """Capture prices and value factors from two polars or pandas frames, in the exports' columns.

    `prices` has `time`, `zone` and `price_eur_mwh`. `generation` has `time`, `zone`, `technology`
    and `generation_mwh` or `generation_mw`. `time` is the start of the interval. Any other layout
    that `run` reads will do too, such as entsoe-py's. `timezone`, `zone`, `technology`, `currency`
    and `unit` (of the generation) say what the frames do not.
    """
    from valuefactor.pipeline.jobs import frames_job
    from valuefactor.pipeline.value.schema import EXPORTS

    require_period(period)
    notices: list[str] = []
    said = {
        "timezone": timezone,
        "zone": zone,
        "technology": technology,
        "currency": currency,
        "unit": unit,
    }
    hints = {name: text for name, text in said.items() if text}
    table = frames_job.capture_prices(prices, generation, EXPORTS[period], hints, notices)
    warn_of(notices)
    return table
