"""How long-running functions tell their caller what they are doing."""

from collections.abc import Callable

Progress = Callable[[str], None]


def silent(message: str) -> None:
    """The progress reporter for callers that want none."""
