"""Currency codes, the minor units such as pence in which some exchanges quote, and cross rates."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache, lru_cache
from math import nan
from typing import TypeVar

from ledger.errors import FieldError

N = TypeVar("N", float, Fraction)

USD = "USD"
_MINOR_UNITS = {"GBX": ("GBP", 100), "ZAc": ("ZAR", 100), "ILA": ("ILS", 100), "KWF": ("KWD", 1000)}
# Case alone tells pence from pounds, so these are matched before anything is upper-cased.
_SPELLINGS = {"GBp": "GBX", "GBx": "GBX", "ILs": "ILA", "ILa": "ILA", "KWd": "KWF", "KWf": "KWF"}
_SPELLINGS |= dict.fromkeys(("ZAc", "ZAC", "zac", "ZAr"), "ZAc")


def currency_code(text: str) -> str:
    """A currency code as the ledger stores it: `usd` becomes `USD`, and `GBp` becomes `GBX`."""
    if text in _SPELLINGS:
        return _SPELLINGS[text]
    if not (len(text) == 3 and text.isascii() and text.isalpha()):
        raise FieldError(
            "currency", "unknown currency; use a three-letter ISO 4217 code, or GBX, ZAc, ILA or KWF"
        )
    if text[:2].isupper() and text[2].islower():
        raise FieldError(
            "currency",
            f"this spelling marks an unknown minor unit; give the figures in {text.upper()}",
        )
    return text.upper()


def major(currency: str) -> str:
    """The major currency of a minor unit, such as GBP for GBX. Any other currency is returned unchanged."""
    return _MINOR_UNITS[currency][0] if currency in _MINOR_UNITS else currency


def per_major(currency: str) -> int:
    """How many of this unit make one of its major currency: 100 for GBX, and 1 for GBP."""
    return _MINOR_UNITS[currency][1] if currency in _MINOR_UNITS else 1


def cross_rate(source: str, target: str, per_usd: Callable[[str], N], one: N) -> N:
    """The amount of `target` for one unit of `source`, from their rates per US dollar.

    `one` is 1.0 or Fraction(1), and sets the type of the result. Pence to pounds needs no rate.
    """
    sold, bought, per_sold, per_bought = _legs(source, target)
    units = one * per_bought / per_sold
    return units if sold == bought else units * per_usd(bought) / per_usd(sold)


def cross_rates(sources: tuple[str, ...], target: str, per_usd: Mapping[str, float]) -> list[float]:
    """The `cross_rate` of each source, or NaN where a rate is missing."""
    bought = per_usd.get(major(target), nan)
    return [
        units * bought / per_usd.get(sold, nan) if sold else units
        for sold, units in _all_legs(sources, target)
    ]


@lru_cache(maxsize=256)
def _all_legs(sources: tuple[str, ...], target: str) -> list[tuple[str | None, float]]:
    legs = (_legs(source, target) for source in sources)
    return [(None if sold == bought else sold, times / over) for sold, bought, over, times in legs]


@cache
def _legs(source: str, target: str) -> tuple[str, str, int, int]:
    return major(source), major(target), per_major(source), per_major(target)
