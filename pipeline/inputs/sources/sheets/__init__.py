"""The one reader for tables of times and values, whoever made them. Start at `reader.py`."""
