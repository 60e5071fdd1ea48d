"""ISO 3166 country codes, which may be written with two letters or three."""

from functools import cache


@cache
def country_key(code: str) -> str:
    """The three-letter form of a country code. A code that is not in ISO 3166 is only upper-cased."""
    code = code.upper()
    if len(code) != 2:
        return code
    import pycountry  # slow to load, and most ledgers never need it

    country = pycountry.countries.get(alpha_2="GB" if code == "UK" else code)
    return str(country.alpha_3) if country else code
