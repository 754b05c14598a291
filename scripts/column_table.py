"""Print a table of columns for the docs: python scripts/column_table.py [TABLE...]"""

import sys

from valuefactor.pipeline.value.schema import EXPORTS, INTERVALS

tables = {**EXPORTS, INTERVALS.name: INTERVALS}
print("| Column | Unit | Meaning |\n|---|---|---|")
names = sys.argv[1:] or ["by_kind_monthly"]
for column in dict.fromkeys(column for name in names for column in tables[name].columns):
    print(f"| `{column.name}` | {column.unit} | {column.description} |")
