"""What the public functions share."""

import warnings
from collections.abc import Iterable

from valuefactor.pipeline.errors import ValueFactorError


def require_period(period: str) -> None:
    if period not in ("yearly", "monthly"):
        raise ValueFactorError(f"period cannot be {period!r}. Pass 'yearly' or 'monthly'.")


def warn_of(notices: Iterable[str]) -> None:
    for notice in notices:
        warnings.warn(notice, stacklevel=3)
