"""Print the table of columns for docs/exports.md: python scripts/column_table.py [TABLE...]"""

import sys

from valuefactor.pipeline.value.schema import EXPORTS

print("| Column | Unit | Meaning |\n|---|---|---|")
names = sys.argv[1:] or ["by_kind_monthly"]
for column in dict.fromkeys(column for name in names for column in EXPORTS[name].columns):
    print(f"| `{column.name}` | {column.unit} | {column.description} |")
