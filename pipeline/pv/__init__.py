"""The PV fleet: sun and sky, one system, the sites of a zone, and installed capacity."""
