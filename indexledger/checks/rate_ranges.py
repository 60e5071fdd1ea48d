"""The plausible range of each currency's rate per US dollar, to catch a series that is wrong from its start.

The ranges are loose: they take in the years since 1985, with room for a weak currency to weaken.
"""

from datetime import date
from math import inf

_SINCE = date(1985, 1, 1)
_RANGES: dict[str, tuple[float, float]] = {
    code: bounds
    for bounds, codes in {
        (0.2, 0.5): "BHD KWD OMR",
        (0.3, 0.9): "JOD",
        (0.4, 1): "GBP",
        (0.55, 1.3): "EUR",
        (0.6, 3): "CHF",
        (0.85, 2.5): "AUD CAD",
        (1, 3): "BGN NZD SGD",
        (0.7, 20): "BRL ILS PEN PLN",
        (2, 10): "AED MYR QAR RON SAR",
        (2.5, 20): "CNH CNY DKK HKD HRK MAD NOK SEK",
        (1.5, 60): "MXN ZAR",
        (10, 80): "CZK THB TWD",
        (10, 250): "BDT INR ISK KES PHP",
        (12, 900): "LKR PKR",
        (40, 800): "HUF",
        (60, 400): "JPY",
        (100, 3000): "CLP",
        (500, 3000): "KRW",
        (400, 15_000): "COP",
        (1000, 60_000): "IDR VND",
        # Inflation leaves these no upper bound.
        (0.25, inf): "TRY",
        (0.7, inf): "ARS EGP NGN",
        (1.5, inf): "KZT RUB UAH",
    }.items()
    for code in codes.split()
}

INVERTED, HUNDREDFOLD = "rate_inverted", "rate_unit"


def fault(currency: str, day: date, rate: float) -> str | None:
    """The name of the mistake that would explain a rate outside its range, or None if no mistake would."""
    low, high = _RANGES.get(currency, (0, inf))
    if low <= rate <= high or day < _SINCE:
        return None
    if low <= 1 / rate <= high:
        return INVERTED
    return HUNDREDFOLD if low <= rate * 100 <= high or low <= rate / 100 <= high else None
