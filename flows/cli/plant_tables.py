"""The tables that `valuefactor plant` prints."""

from typing import Any

import polars as pl

from valuefactor.flows.cli import results, terminal
from valuefactor.pipeline.plant.value import mean_of_years

_Columns = dict[str, tuple[str, int | None]]  # column: header, decimals (None: by the size)
_AMOUNTS: _Columns = {"generation_mwh": ("MWh", None), "revenue_eur": ("EUR", None)}
_PER_KWP: _Columns = {"yield_kwh_per_kwp": ("kWh/kWp", None), "revenue_eur_per_kwp": ("EUR/kWp", 2)}
_PRICES: _Columns = {
    "capture_price_eur_mwh": ("Capture", 2),
    "baseload_price_eur_mwh": ("Baseload", 2),
    "value_factor": ("Factor", 3),
}
_CONTRACTS: _Columns = {
    "revenue_eur": ("Spot", None),
    "pay_as_produced_revenue_eur": ("Pay-as-produced", None),
    "baseload_contract_revenue_eur": ("Baseload", None),
    "baseload_volume_mw": ("Baseload MW", None),
}


def print_tables(rows: pl.DataFrame, fixed_volume: bool) -> None:
    first = rows.row(0, named=True)
    means = pl.DataFrame() if "month" in first else mean_of_years(rows)
    if first["synthetic"]:
        print(results.SYNTHETIC_WARNING, flush=True)
    size_kwp = first["size_kwp"]
    columns = (_AMOUNTS if size_kwp != 1 else {}) | (_PER_KWP if size_kwp else {}) | _PRICES
    title = f"Sold at spot in {first['zone']}. Capture and baseload price in EUR/MWh"
    _print_table(title, columns, rows, means)
    if (price := first["contract_price_eur_mwh"]) is not None:
        title = f"\nRevenue in EUR, at spot and by contract at {price:g} EUR/MWh"
        _print_table(title, _CONTRACTS, rows, means)
        volume = "the given volume" if fixed_volume else "each year's mean output"
        print(f"\nBaseload: {volume} is sold in every hour. Surplus and shortfall go at spot.")


def _print_table(title: str, columns: _Columns, rows: pl.DataFrame, means: pl.DataFrame) -> None:
    forms = {
        name: f",.{_decimals_for(rows[name]) if decimals is None else decimals}f"
        for name, (_, decimals) in columns.items()
    }
    cells = (
        [
            row["plant"],
            _period(row),
            *("-" if row[name] is None else format(row[name], forms[name]) for name in columns),
            _remark(row),
        ]
        for row in [*rows.iter_rows(named=True), *means.iter_rows(named=True)]
    )
    headers = ["Plant", "Period", *(header for header, _ in columns.values()), ""]
    terminal.print_table(title, headers, cells, numeric=range(2, 2 + len(columns)))


def _decimals_for(values: pl.Series) -> int:
    """Enough for four digits in the largest, since a plant may be a roof or a wind farm."""
    largest = values.abs().max()
    exponent = int(f"{largest:e}".partition("e")[2]) if isinstance(largest, float) else 0
    return min(max(3 - exponent, 0), 7)


def _period(row: dict[str, Any]) -> str:
    if "years" in row:
        return "mean"
    return f"{row['year']}-{row['month']:02}" if "month" in row else str(row["year"])


def _remark(row: dict[str, Any]) -> str:
    if years := row.get("years"):
        in_a_row = len(years) == years[-1] - years[0] + 1
        named = f"{years[0]}-{years[-1]}" if in_a_row else ", ".join(map(str, years))
        return f"plain mean of {named}"
    return f"partial {int(row['coverage'] * 100)}%" if row["status"] == "partial" else ""
