"""A what-if for the next three years' value factors, and its track record.

Start at `tables.py`. docs/outlook.md states the model.
"""
