"""What a whole month of a series must hold."""

from datetime import date

from valuefactor.pipeline.store.datasets import GENERATION, WEATHER, Dataset

# What never stands still for a day in a zone, or failing that in a country's zones.
_ALWAYS_RUNNING = {
    "SE3": ("hydro", "wind", "nuclear"),
    "SE": ("hydro", "wind"),
    "FI": ("hydro", "wind", "nuclear"),
    "NO": ("hydro",),
}
# In the other months, snow and darkness can keep a northern zone's solar at zero for weeks.
_SUNNY_MONTHS = range(4, 10)
_DAYLIT_MONTHS = range(2, 11)


def required(dataset: Dataset, place: str) -> tuple[str, ...]:
    """The technologies or quantities without which a month is not whole."""
    if dataset is GENERATION:
        solar = ("solar",) if place.startswith("SE") else ()
        return _always_running(place) + solar
    return ("ghi_w_m2",) if dataset is WEATHER else (dataset.name,)


def cannot_be_zero(dataset: Dataset, place: str, name: str, month: date) -> bool:
    """Whether a day of zeros in this technology or quantity can only be a fault."""
    if name == "solar":
        return name in required(dataset, place) and month.month in _SUNNY_MONTHS
    if name == "ghi_w_m2":
        return month.month in _DAYLIT_MONTHS
    return name in required(dataset, place)


def _always_running(zone: str) -> tuple[str, ...]:
    return _ALWAYS_RUNNING.get(zone) or _ALWAYS_RUNNING.get(zone[:2], ("wind",))
