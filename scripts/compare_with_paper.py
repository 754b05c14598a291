"""Set a store's figures beside the published ones: python scripts/compare_with_paper.py STORE

The figures beside this script are Table 3 of Lindahl, Lingfors, Elmqvist and Mignon (2022),
Renewable Energy 185, CC BY 4.0. Its solar rows are simulated, and the others metered.
"""

import sys
from pathlib import Path

import polars as pl

import valuefactor

PUBLISHED = Path(__file__).with_name("lindahl_2022_table_3.csv")


def compare(store: Path) -> pl.DataFrame:
    basis = pl.when(technology="solar").then(pl.lit("simulated")).otherwise(pl.lit("metered"))
    published = pl.read_csv(PUBLISHED).with_columns(basis=basis)
    key = ["zone", "technology", "basis", "year"]
    both = valuefactor.load(store=store).join(published, on=key, suffix="_paper")
    return both.sort(key).with_columns(
        price_gap=pl.col("capture_price_eur_mwh") - pl.col("capture_price_eur_mwh_paper"),
        factor_gap=pl.col("value_factor") - pl.col("value_factor_paper"),
    )


def print_markdown(rows: pl.DataFrame) -> None:
    print("| Technology | Rows | Ours less the paper's, EUR/MWh | The same, value factor |")
    print("|---|---|---|---|")
    for (technology,), group in rows.sort("technology").group_by("technology", maintain_order=True):
        price, factor = group["price_gap"], group["factor_gap"]
        print(
            f"| {technology} | {group.height} | {price.min():+.3f} to {price.max():+.3f} "
            f"| {factor.min():+.4f} to {factor.max():+.4f} |"
        )
    years = rows["year"].unique().sort()
    print("\n| Ours / the paper's, EUR/MWh | " + " | ".join(map(str, years)) + " |")
    print("|---" * (len(years) + 1) + "|")
    for key, group in rows.group_by("zone", "technology", maintain_order=True):
        prices = group.select("year", "capture_price_eur_mwh", "capture_price_eur_mwh_paper")
        cells = {year: f"{ours:.2f} / {theirs:.2f}" for year, ours, theirs in prices.rows()}
        print(f"| {' '.join(key)} | " + " | ".join(cells.get(year, "") for year in years) + " |")


if __name__ == "__main__":
    print_markdown(compare(Path(sys.argv[1])))
