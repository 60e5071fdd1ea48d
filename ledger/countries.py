"""ISO 3166 country codes, which may be written with two letters or three, and countries' names."""

from functools import cache

# Names in everyday use that ISO 3166 does not list.
_EVERYDAY_NAMES = {
    "britain": "GBR",
    "great britain": "GBR",
    "czech republic": "CZE",
    "ivory coast": "CIV",
    "korea": "KOR",
    "south korea": "KOR",
    "macau": "MAC",
    "russia": "RUS",
    "turkey": "TUR",
}


@cache
def country_key(code: str) -> str:
    """The three-letter form of a country code. A code that is not in ISO 3166 is only upper-cased."""
    code = code.upper()
    if len(code) != 2:
        return code
    import pycountry  # slow to load, and most ledgers never need it

    country = pycountry.countries.get(alpha_2="GB" if code == "UK" else code)
    return str(country.alpha_3) if country else code


@cache
def country_named(text: str) -> str:
    """The `country_key` of a country that is given by its code or by its English name, such as Japan."""
    if len(text) <= 3:
        return country_key(text)
    import pycountry

    name = " ".join(text.replace("_", " ").split()).casefold()
    try:
        return _EVERYDAY_NAMES.get(name) or str(pycountry.countries.lookup(name).alpha_3)
    except LookupError:
        return country_key(text)
