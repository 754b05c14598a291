"""The one series under every figure: which source holds, and which time is covered.

Start at `zone_series.py`. docs/method.md states the rules.
"""
