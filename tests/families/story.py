"""A few companies and what befalls them, written as input files and run through a real preset."""

from itertools import pairwise

from tests.support import BASE, weekdays

ELE, G12, G19, EO = PRESETS = (
    "environmental-leaders-2012",
    "ftse4good-2012",
    "ftse4good-2019",
    "environmental-opportunities-2012",
)

# The days on which reviews apply: the Mondays after third Fridays. The base date is 4 January 2021.
MARCH, JUNE, SEPTEMBER, DECEMBER = "2021-03-22", "2021-06-21", "2021-09-20", "2021-12-20"
MARCH_22, JUNE_22, DECEMBER_22 = "2022-03-21", "2022-06-20", "2022-12-19"
JUNE_23, DECEMBER_23 = "2023-06-19", "2023-12-18"

_HEADERS = {
    "securities": "date,security,name,currency,shares,free_float,company,country,subsector,security_type,"
    "exchange",
    "prices": "date,security,close,volume",
    "fx": "date,currency,per_usd",
    "holidays": "date,calendar",
    "countries": "date,country,region,market",
    "universes": "date,universe,security,change",
    "free_float": "date,security,free_float",
    "actions": "date,security,action,other,new,old,price",
    "ratings": "date,company,measure,value",
    "rulings": "date,index,security,ruling,reason,price,value,until",
}
_COUNTRIES = {
    "north_america,developed": "US CA",
    "uk,developed": "GB",
    "europe,developed": "DE",
    "asia_pacific,developed": "JP AU SG",
    "asia_pacific,emerging": "MY TH ID",
    "latin_america,emerging": "MX BR",
}
# What a company has unless it is told otherwise: enough to pass its family's screens.
_GOOD = {
    ELE: {"environmental": 5},
    G12: {"ftse4good_criteria": "pass"},
    G19: {"esg": 4},
    EO: {"eo_revenue": 50, "eo_sector": "water"},
}


class Story:
    """Every security has a million shares, and trades 10,000 a day at a steady price in dollars."""

    def __init__(self, books, preset, index, universes, *, base=BASE):
        self.books, self.preset, self.index, self.base = books, preset, index, base
        self.universes = universes.split()
        self._rows, self._trading = {}, {}
        self.add("fx", *(f"2019-01-01,{currency},1" for currency in ("EUR", "GBP", "JPY", "AUD", "MXN")))
        for kind, codes in _COUNTRIES.items():
            self.add("countries", *(f"2019-01-01,{code},{kind}" for code in codes.split()))

    def add(self, kind, *rows):
        """Rows of a kind of file. Empty cells at the end may be left off."""
        commas = _HEADERS[kind].count(",")
        self._rows.setdefault(kind, []).extend(row + "," * (commas - row.count(",")) for row in rows)

    def list(self, security, *, on=None, price=10, volume=10_000, universes=None, **cells):
        """`price` and `volume` may be functions of the day. Other keywords are listing cells or ratings."""
        on = on or self.base
        listing = {"free_float": 100, "company": security, "country": "US"}
        listing |= {"subsector": "", "security_type": "", "exchange": ""}
        details = [cells.pop(name, default) for name, default in listing.items()]
        self.add("securities", f"{on},{security},{security} Inc,USD,1000000,{','.join(map(str, details))}")
        self.join(security, on, *(self.universes if universes is None else universes.split()))
        if details[1] == security:
            self.rate(security, on, **_GOOD[self.preset] | cells)
        self._trading[security] = on, price, volume

    def crowd(self, count, *, prefix="C", top=1000, **cells):
        """C001 is the largest, at a dollar under `top`, and each of the rest is a dollar smaller."""
        names = [f"{prefix}{number:03}" for number in range(1, count + 1)]
        for number, name in enumerate(names, 1):
            self.list(name, price=top - number, **cells)
        return names

    def reprice(self, security, on, price):
        since, before, volume = self._trading[security]
        self._trading[security] = since, lambda day: price if day >= on else _on(before, day), volume

    def join(self, security, on, *universes):
        self.add("universes", *(f"{on},{universe},{security},join" for universe in universes))

    def rate(self, company, on, **ratings):
        given = {measure: value for measure, value in ratings.items() if value is not None}
        self.add("ratings", *(f"{on},{company},{measure},{value}" for measure, value in given.items()))

    def write(self, through):
        for security, (since, price, volume) in self._trading.items():
            days = weekdays(since, through)
            if self.preset != EO:  # a price carries forward, and only EO needs each day's volume
                moved = [day for last, day in pairwise(days) if _on(price, last) != _on(price, day)]
                days = sorted({days[0], *moved, days[-1]})
            self.add("prices", *(f"{day},{security},{_on(price, day)},{_on(volume, day)}" for day in days))
        files = {kind: "\n".join([_HEADERS[kind], *rows]) for kind, rows in self._rows.items() if rows}
        self.books.load(**files)

    def run(self, through, *others):
        """Define the story's index and any others, with their parents, and close."""
        self.write(through)
        self.books.define(self.preset, base_date=self.base, only=[self.index, *others])
        return self.books.publish(through=through)

    def members(self, day, index=None):
        return set(self.books.members(day, index or self.index))

    def review(self, day, index=None):
        return {line.company: line for line in self.books.review(index or self.index, on=day)}

    def outcomes(self, day, index=None):
        return {company: line.outcome for company, line in self.review(day, index).items()}

    def reason(self, day, company, index=None):
        return self.review(day, index)[company].reason

    def moves(self, index=None, security=None):
        """Each addition (CA) and deletion (CD), as `date code security`."""
        changes = self.books.changes(index or self.index, start=self.base)
        return [
            f"{change.date} {change.code} {change.security}"
            for change in changes
            if change.code in ("CA", "CD") and security in (None, change.security)
        ]

    def level(self, day, index=None):
        return self.books.on(day, index or self.index).level


def _on(figure, day):
    return figure(day) if callable(figure) else figure
