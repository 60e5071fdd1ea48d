"""The currency that a cell or a heading names, by its code, sign or name."""

import re
from functools import lru_cache

from ledger.currencies import currency_code, major
from ledger.errors import FieldError

ANY_DOLLAR = "$"
NOT_DOLLARS = ("GBP", "GBX", "EUR", "JPY", "CHF")
_WORDS = {"p": "GBX", "pence": "GBX", "£": "GBP", "€": "EUR", "us$": "USD"}
_SIGN = re.compile(r"US\$|[£€$]")
_ENDING = re.compile(r"(.+?)[ _(\[]+(?:in[ _])?([A-Za-z]{3}|p|pence|US\$|[£€])[)\]]?")
_LONGEST_HEADING = 60


@lru_cache(maxsize=256)
def currency_named(text: object) -> str | None:
    """The code of the currency that a text names, or None if it names none or several, as `$` does."""
    if not isinstance(text, str):
        return None
    import pycountry

    try:
        code = _WORDS.get(text.lower()) or currency_code(text)
    except FieldError:
        named = pycountry.currencies.get(name=text)
        return str(named.alpha_3) if named else None
    return code if pycountry.currencies.get(alpha_3=major(code)) else None


def sign_in(text: str) -> str | None:
    found = _SIGN.search(text)
    return found[0] if found else None


def split_heading(heading: str) -> tuple[str, str]:
    """Split a heading such as `Close (GBP)` into its name and an ending that might be a currency."""
    found = _ENDING.fullmatch(heading) if len(heading) <= _LONGEST_HEADING else None
    return (found[1], found[2]) if found else (heading, "")


def currency_heading(heading: str) -> str | None:
    """The code of the currency that a heading such as `Close (GBP)` names, or None."""
    ending = split_heading(heading)[1]
    return currency_named(ending) if ending else None
