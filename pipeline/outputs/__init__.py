"""The way out: the exported tables, and the report, conversions and releases made from them."""
