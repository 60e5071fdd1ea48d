"""ISO 3166 codes, of two or three letters alike."""

from functools import cache


@cache
def country_key(code: str) -> str:
    """The three-letter code. One that is not ISO's stands for itself."""
    code = code.upper()
    if len(code) != 2:
        return code
    import pycountry  # slow to load, and most ledgers never need it

    country = pycountry.countries.get(alpha_2="GB" if code == "UK" else code)
    return str(country.alpha_3) if country else code
