"""An index's figures, and their conversion to another currency. Queries use this without loading numpy."""

from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from ledger.currencies import cross_rate

PerUsd = Callable[[str], float]  # gives a currency's units per US dollar at one close


class Figures(NamedTuple):
    """An index's figures at one weekday's close, unrounded. A derived index has only a level."""

    code: str
    day: date
    business_day: bool
    level: float
    total_return: float | None = None
    divisor: float | None = None
    market_value: float | None = None
    xd: float | None = None
    constituents: int | None = None
    net_return: float | None = None  # None unless the index's rules ask for a net return
    decimals: int | None = None  # to which the figures are rounded when they are published


def conversion(own: str, other: str, base: PerUsd, now: PerUsd) -> float:
    """The ratio that converts a level from the currency `own` to `other`.

    It is the exchange rate `now` divided by the rate at the `base` date, so the converted index has the same
    base value.
    """
    return cross_rate(own, other, now, 1.0) / cross_rate(own, other, base, 1.0)
