"""How modules are mounted. Apart from system.py, so that the command line can name it cheaply."""

from enum import StrEnum


class Mounting(StrEnum):
    FIXED = "fixed"
    EAST_WEST = "east-west"  # half faces the azimuth and half the opposite way, on one inverter
    TRACKER = "tracker"  # turns about one axis, which the tilt and the azimuth describe
