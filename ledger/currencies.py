"""Currency codes, and the minor units in which some exchanges quote."""

from ledger.errors import FieldError

USD = "USD"
_HUNDREDTHS = {"GBX": "GBP", "ZAc": "ZAR", "ILA": "ILS"}
# Case alone tells pence from pounds, so these are matched before anything is upper-cased.
_SPELLINGS = {"GBp": "GBX", "ZAc": "ZAc", "ZAC": "ZAc", "zac": "ZAc"}


def currency_code(text: str) -> str:
    """The one spelling that the ledger stores."""
    code = _SPELLINGS.get(text) or text.upper()
    if not (len(code) == 3 and code.isascii() and code.isalpha()):
        raise FieldError("currency", "unknown currency; use a three-letter ISO 4217 code, or GBX, ZAc or ILA")
    return code


def major(currency: str) -> str:
    """The currency whose exchange rate serves: GBP for GBX."""
    return _HUNDREDTHS.get(currency, currency)


def per_major(currency: str) -> int:
    """How many make one of the major unit: 100 for GBX."""
    return 100 if currency in _HUNDREDTHS else 1
