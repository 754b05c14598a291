"""Dated, unchanging copies of the exports: making, rebuilding and publishing them."""
