"""Currency conversion through the US dollar."""

from fractions import Fraction

from tests.reference.inputs import InvalidMarketError

MINOR_UNITS = {
    **dict.fromkeys(("GBX", "GBp"), ("GBP", 100)),
    **dict.fromkeys(("ZAc", "ZAr"), ("ZAR", 100)),
    **dict.fromkeys(("ILA", "ILs"), ("ILS", 100)),
    **dict.fromkeys(("KWF", "KWd"), ("KWD", 1000)),
}


def per_usd(currency, rates):
    if currency == "USD":
        return Fraction(1)
    if currency in MINOR_UNITS:
        major, parts = MINOR_UNITS[currency]
        return parts * per_usd(major, rates)
    if currency not in rates:
        raise InvalidMarketError(f"no rate for {currency}")
    return rates[currency]


def convert(amount, source, target, rates):
    if source == target:
        return Fraction(amount)
    return amount * per_usd(target, rates) / per_usd(source, rates)
