"""Countries, and the universes, calendars and currencies that go with them."""

from datetime import date, timedelta
from typing import NamedTuple


class Country(NamedTuple):
    code: str
    region: str
    market: str
    currency: str
    exchange: str
    share: int  # of the world's securities, tilted so that a small world fills every fixed-size index


COUNTRIES = [
    Country("US", "north_america", "developed", "USD", "XNYS", 175),
    Country("CA", "north_america", "developed", "CAD", "XTSE", 15),
    Country("GB", "uk", "developed", "GBX", "XLON", 95),
    Country("DE", "europe", "developed", "EUR", "XETR", 30),
    Country("FR", "europe", "developed", "EUR", "XPAR", 30),
    Country("CH", "europe", "developed", "CHF", "XSWX", 15),
    Country("SE", "europe", "developed", "SEK", "XSTO", 15),
    Country("JP", "asia_pacific", "developed", "JPY", "XTKS", 75),
    Country("AU", "asia_pacific", "developed", "AUD", "XASX", 65),
    Country("SG", "asia_pacific", "developed", "SGD", "XSES", 20),
    Country("MY", "asia_pacific", "emerging", "MYR", "XKLS", 15),
    Country("TH", "asia_pacific", "emerging", "THB", "XBKK", 35),
    Country("ID", "asia_pacific", "emerging", "IDR", "XIDX", 10),
    Country("PH", "asia_pacific", "emerging", "PHP", "XPHS", 10),
    Country("IN", "asia_pacific", "emerging", "INR", "XNSE", 20),
    Country("MX", "latin_america", "emerging", "MXN", "XMEX", 25),
    Country("BR", "latin_america", "emerging", "BRL", "BVMF", 25),
    Country("ZA", "middle_east_africa", "emerging", "ZAc", "XJSE", 15),
    Country("PL", "europe", "emerging", "PLN", "XWAR", 10),
]

# fmt: off
PER_USD = {
    "USD": 1, "CAD": 1.3, "GBP": 0.7, "EUR": 0.9, "CHF": 1, "SEK": 9, "JPY": 110, "AUD": 1.4, "SGD": 1.4,
    "MYR": 4, "THB": 33, "IDR": 14_000, "PHP": 50, "INR": 70, "MXN": 19, "BRL": 4, "ZAR": 14, "PLN": 4,
}
# fmt: on
_HUNDREDTHS = {"GBX": "GBP", "ZAc": "ZAR"}


def per_usd(currency):
    """On the first day."""
    return 100 * PER_USD[_HUNDREDTHS[currency]] if currency in _HUNDREDTHS else PER_USD[currency]


def universes(country):
    """Those that the presets name, and that take this country's securities."""
    developed = country.market == "developed"
    takes = {
        "GLOBAL": True,
        "DEVELOPED": developed,
        "EMERGING": not developed,
        "USA": country.code == "US",
        "JAPAN": country.code == "JP",
        "AUSTRALIA": country.code == "AU",
        "MEXICO": country.code == "MX",
        "UK-ALL-SHARE": country.region == "uk",
        "NORTH-AMERICA": country.region == "north_america",
        "EMERGING-LATAM": country.region == "latin_america",
        "DEVELOPED-EUROPE": developed and country.region in ("uk", "europe"),
        "DEVELOPED-ASIA-PACIFIC": developed and country.region == "asia_pacific",
        "ASEAN-5": country.code in ("SG", "MY", "TH", "ID", "PH"),
    }
    return [name for name, taken in takes.items() if taken]


def holidays(rng, years):
    """The countries whose exchange is closed, by weekday: Christmas, New Year and a few days of its own."""
    closed = {}
    for place in range(len(COUNTRIES)):
        own = rng.integers(1, 355, size=7).tolist()
        for year in years:
            days = {date(year, 1, 1), date(year, 12, 25), *(date(year, 1, 1) + timedelta(n) for n in own)}
            for day in days:
                if day.weekday() < 5:
                    closed.setdefault(day, []).append(place)
    return closed
