"""Output below zero. A plant's own use is a little; more is a wrong sign, or a store of energy."""

from collections.abc import Iterator

import numpy as np

from valuefactor.pipeline.value.checks.finding import Finding, amount, by_episode
from valuefactor.pipeline.value.checks.series import Series

_OWN_USE_SHARE_OF_PEAK, _OWN_USE_MW = 0.1, (1, 200)
_CANCELLING_SHARE = 0.25  # of a month's positive energy
_NOTICEABLE_SHARE = 0.05  # of the fullest month's, so that a standstill's own use is not


def negative_output(series: Series) -> Iterator[Finding]:
    if not (series.quarterly < 0).any():
        return
    year, power_mw = series.year, series.quarterly
    given, taken = (
        np.array([np.nansum(part[month]) for month in year.month_quarters])
        for part in (np.maximum(power_mw, 0), -np.minimum(power_mw, 0))
    )
    cancels = (taken > _CANCELLING_SHARE * given) & (taken > _NOTICEABLE_SHARE * given.max())
    cancelling = year.in_months(cancels.tolist()) & (power_mw < 0)
    limit_mw = np.clip(_OWN_USE_SHARE_OF_PEAK * series.peak, *_OWN_USE_MW)
    deep = (power_mw < -limit_mw) & ~cancelling
    for quarters, meaning in (
        (cancelling, "It cancels much of the positive, so revenue over net energy is no price"),
        (deep, "That is more than plants use themselves"),
    ):
        if quarters.any():
            message = (
                f"Output is negative, down to {amount(power_mw[quarters].min())} MW, for {{time}}. "
                f"{meaning}. Check the sign, and leave consumption and charging out."
            )
            yield from by_episode(year.spans_of(quarters), "negative", series.subject, message)
