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
_DEALERS_PAIR = re.compile(r"(?<![A-Za-z])(?:([A-Z]{3})[ _-]?([A-Z]{3})|([A-Z]{3})=X)(?![A-Za-z])")
# Codes that ISO 4217 has withdrawn, which histories still hold, and the offshore yuan.
_NOT_CURRENT = (
    "ANG ATS AZM BEF BGN BYR CNH CSD CUC CYP DEM EEK ESP FIM FRF GHC GRD HRK IEP ITL LTL LUF LVL MRO MTL "
    "MZM NLG PTE ROL RUR SIT SKK SLL STD TRL VEB VEF XEU ZMK ZWD ZWL"
)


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


def is_iso_currency(text: str) -> bool:
    """Whether a text is a currency's code, present or withdrawn. `Top` and `Low` are words, and not codes."""
    if len(text) != 3 or text.istitle():
        return False
    return text.isalpha() and (text.upper() in _NOT_CURRENT or currency_named(text) is not None)


def pair_in(name: str) -> tuple[str, str] | None:
    """The (quote, base) currencies of a pair as dealers write it. EURUSD gives (USD, EUR)."""
    for found in _DEALERS_PAIR.finditer(name):
        base, quote = (found[1], found[2]) if found[1] else ("USD", found[3])
        if base != quote and is_iso_currency(base) and is_iso_currency(quote):
            return quote, base
    return None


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
