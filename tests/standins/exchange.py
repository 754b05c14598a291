"""A request as a stand-in sees it, and its reply."""

import json
from dataclasses import dataclass, field
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

CET = ZoneInfo("Europe/Copenhagen")


@dataclass(frozen=True)
class Asked:
    method: str
    path: str
    params: dict[str, str]
    body: bytes = b""
    at_s: float = 0  # by time.monotonic


@dataclass(frozen=True)
class Reply:
    status: int
    body: bytes = b""
    headers: dict[str, str] = field(default_factory=dict)


def as_text(text, content_type="text/plain", status=200):
    return Reply(status, text.encode(), {"Content-Type": content_type})


def as_json(value, status=200):
    return as_text(json.dumps(value), "application/json", status)


def instant(text, timezone=UTC):
    """An ISO time, which is in `timezone` unless it has an offset."""
    written = datetime.fromisoformat(text)
    return written.replace(tzinfo=written.tzinfo or timezone).astimezone(UTC)


def naive(time, timezone=UTC):
    return time.astimezone(timezone).isoformat()[:19]


def zulu(time):
    return naive(time) + "Z"
