"""Currency conversion through the US dollar."""

from fractions import Fraction

from tests.reference.inputs import InvalidMarketError

HUNDREDTHS = {"GBX": "GBP", "GBp": "GBP", "ZAc": "ZAR", "ILA": "ILS"}


def per_usd(currency, rates):
    if currency == "USD":
        return Fraction(1)
    if currency in HUNDREDTHS:
        return 100 * per_usd(HUNDREDTHS[currency], rates)
    if currency not in rates:
        raise InvalidMarketError(f"no rate for {currency}")
    return rates[currency]


def convert(amount, source, target, rates):
    if source == target:
        return Fraction(amount)
    return amount * per_usd(target, rates) / per_usd(source, rates)
