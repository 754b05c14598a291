"""One plant: its metered or simulated output, valued at the prices in a store."""
