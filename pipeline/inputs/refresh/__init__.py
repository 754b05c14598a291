"""The monthly refresh: what to download, how, and what is still missing."""
