"""An index's figures in another currency. It needs no numpy, so that a query of levels starts quickly."""

from collections.abc import Callable

from ledger.currencies import cross_rate

PerUsd = Callable[[str], float]  # a currency's rate at one close


def conversion(own: str, other: str, base: PerUsd, now: PerUsd) -> float:
    """What multiplies a level: how far the index's currency has risen against the other since `base`."""
    return cross_rate(own, other, now, 1.0) / cross_rate(own, other, base, 1.0)
