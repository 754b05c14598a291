"""Whole jobs, which lead the data through the other rooms in turn."""
