"""Capture prices and value factors per technology and bidding zone."""
