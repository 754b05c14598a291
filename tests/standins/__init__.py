"""Servers on loopback that behave as the web services are described to, and serve given rows.

They import nothing from valuefactor, so that a mistake in a client is not repeated here.
"""

from tests.standins import made_up
from tests.standins.holdings import Holdings
from tests.standins.server import Fault, StandIns

__all__ = ["Fault", "Holdings", "StandIns", "made_up"]
