"""A service's rate limit, kept in a file so that it holds across threads and processes."""

import time
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

# A turn much later than this was written under a wrong clock.
_LONGEST_HOLD_S = 24 * 3600


@dataclass(frozen=True)
class Pace:
    path: Path  # holds the Unix time before which no request may start
    interval_s: float

    def take_turn(self) -> float:
        """Take the turn and return 0 if it is due. Otherwise return the seconds until it is."""
        with self._lock():
            wait_s = self._wait_s()
            if wait_s == 0:
                self._set_wait(self.interval_s)
            return wait_s

    def hold(self, wait_s: float) -> None:
        """Keep everyone from asking for this long, as the service has demanded."""
        with self._lock():
            self._set_wait(max(min(wait_s, _LONGEST_HOLD_S), self._wait_s()))

    def _lock(self) -> FileLock:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        return FileLock(f"{self.path}.lock")

    def _wait_s(self) -> float:
        try:
            wait_s = float(self.path.read_text()) - time.time()
        except (FileNotFoundError, ValueError):  # never written, or cut off by a kill
            return 0
        return wait_s if 0 < wait_s <= 2 * _LONGEST_HOLD_S else 0

    def _set_wait(self, wait_s: float) -> None:
        self.path.write_text(repr(time.time() + wait_s))
