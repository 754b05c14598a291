"""What the stored rows cannot tell: which months are not final, and which were asked in vain.

A month with no entry is final if the store holds it whole, and is missing otherwise.
"""

import json
from dataclasses import asdict, dataclass, field
from datetime import date
from pathlib import Path

from valuefactor.pipeline.errors import ValueFactorError
from valuefactor.pipeline.store.files import write_atomically

LEDGER_FILE = "refresh.json"
SECOND_OPINION_DAYS = 20  # so that the next monthly run is late enough


@dataclass(frozen=True)
class Shortfall:
    """A final month for which every service answered, and none had the whole."""

    sources: str  # another choice of services starts the count afresh
    since: str  # the first day they answered so
    lasting: bool = False  # they answered so again, weeks later

    def is_weeks_old(self, today: date) -> bool:
        return (today - date.fromisoformat(self.since)).days >= SECOND_OPINION_DAYS


@dataclass
class Ledger:
    path: Path
    unsettled: set[str]  # months whose download is unfinished, or came while still revisable
    shortfalls: dict[str, Shortfall]
    capacity_fetched: dict[str, str]  # the month in which each zone's PV capacity last came
    # Final months that a later source filled, with the sources to ask again as they had failed.
    stand_ins: dict[str, list[str]] = field(default_factory=dict)

    @staticmethod
    def load(root: Path) -> "Ledger":
        path = root / LEDGER_FILE
        if not path.exists():
            return Ledger(path, set(), {}, {})
        try:
            content = json.loads(path.read_bytes())
            shortfalls = {key: Shortfall(**entry) for key, entry in content["shortfalls"].items()}
            unsettled, stand_ins = set(content["unsettled"]), dict(content.get("stand_ins", {}))
            return Ledger(path, unsettled, shortfalls, content["capacity_fetched"], stand_ins)
        except (ValueError, KeyError, TypeError, AttributeError):
            remedy = "Run `valuefactor store repair`. No data is lost."
            raise ValueFactorError(f"{path} is damaged.\n{remedy}") from None

    def save(self) -> None:
        content = {
            "unsettled": sorted(self.unsettled),
            "shortfalls": {key: asdict(entry) for key, entry in sorted(self.shortfalls.items())},
            "capacity_fetched": self.capacity_fetched,
            "stand_ins": dict(sorted(self.stand_ins.items())),
        }
        write_atomically(self.path, json.dumps(content, indent=1).encode())
