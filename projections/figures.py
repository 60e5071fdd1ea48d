"""An index's figures, apart from the folds so that reading them from a cache needs no numpy."""

from datetime import date
from typing import NamedTuple


class Figures(NamedTuple):
    """An index at one weekday's close."""

    code: str
    day: date
    business_day: bool
    level: float
    total_return: float
    divisor: float
    market_value: float
    xd: float
    constituents: int
    net_return: float | None  # if its rules ask for one
