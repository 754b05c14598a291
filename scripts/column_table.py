"""Rewrite the tables of columns in docs/ from the schema: python scripts/column_table.py"""

import re
from pathlib import Path

from valuefactor.pipeline.value import schema

DOCS = Path(__file__).parents[1] / "docs"
PAGES = {
    "exports.md": (
        schema.KINDS_MONTHLY,
        schema.PRICES_MONTHLY,
        schema.CANNIBALISATION,
        schema.FINDINGS,
    ),
    "queries.md": (schema.INTERVALS,),
}
HEAD = "| Column | Unit | Meaning |\n|---|---|---|\n"

described: set[schema.Column] = set()  # each column stands once
for page, exports in PAGES.items():
    text, *rest = re.split(rf"{re.escape(HEAD)}(?:\|.*\n)*", (DOCS / page).read_text("utf-8"))
    for export, after in zip(exports, rest, strict=True):
        columns = [column for column in export.columns if column not in described]
        text += (
            HEAD
            + "".join(f"| `{c.name}` | {c.unit} | {c.description} |\n" for c in columns)
            + after
        )
        described.update(columns)
    (DOCS / page).write_text(text, "utf-8")
