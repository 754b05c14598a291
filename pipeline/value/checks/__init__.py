"""The data checks. Start at `inspection.py`; docs/checks.md states each rule."""
