"""The state of every security, as arrays, and the rows written so far."""

import numpy as np

from tests.world.geography import COUNTRIES, per_usd, universes

COLUMNS = {
    "securities": "date,security,name,currency,shares,free_float,"
    "company,country,exchange,subsector,security_type",
    "fx": "date,currency,per_usd",
    "holidays": "date,calendar",
    "countries": "date,country,region,market",
    "universes": "date,universe,security,change",
    "shares": "date,security,shares",
    "free_float": "date,security,free_float",
    "dividends": "date,security,amount",
    "actions": "date,security,action,other,new,old,price,amount",
    "ratings": "date,company,measure,value",
}
# Industrial subsectors mostly, and a few of those that the families exclude.
_SUBSECTORS = ["0587", "1357", "2727", "2757", "2799", "3355", "4577", "7535", "7577", "9576"] * 6
_SUBSECTORS += ["1771", "8985", "8995"]


def digits(value):
    """As a price is quoted: positional, to six significant figures."""
    return np.format_float_positional(value, precision=6, fractional=False, trim="-")


class Market:
    def __init__(self, rng, room, files):
        self.rng, self.files = rng, files
        self.day = None
        self.ids = []
        self.company = np.zeros(room, dtype=int)  # the place of the company's first line
        self.country = np.zeros(room, dtype=int)
        self.price, self.shares, self.free_float, self.turnover = np.zeros((4, room))
        self.listed, self.in_regions = np.zeros((2, room), dtype=bool)
        self.suspended_for = np.zeros(room, dtype=int)  # weekdays still to go
        self.trading = np.zeros(room, dtype=bool)  # today, and so far untouched by an event

    def write(self, kind, *cells):
        cells = (self.day, *cells)
        blanks = COLUMNS[kind].count(",") + 1 - len(cells)
        self.files[kind].write(",".join(map(str, cells)) + "," * blanks + "\n")

    def company_id(self, place):
        return f"C{self.company[place]:05}"

    def list(self, country, *, company=None, price=None, shares=None):
        """A new security, of a new company unless one is given."""
        rng, place, home = self.rng, len(self.ids), COUNTRIES[country]
        dollars = rng.lognormal(3.3, 0.6)
        self.ids.append(f"S{place:05}")
        self.company[place] = place if company is None else company
        self.country[place], self.listed[place] = country, True
        self.price[place] = price or dollars * per_usd(home.currency)
        self.shares[place] = shares or round(rng.lognormal(22, 1.3) / dollars)
        self.free_float[place] = round(100 * rng.beta(3, 1.2) * 0.95 + 5, 1)
        self.turnover[place] = rng.lognormal(np.log(0.003), 0.9)  # of the float, on a usual day
        name = f"Company {self.company[place]}" + ("" if company is None else " B")
        self.write(
            "securities",
            self.ids[place],
            name,
            home.currency,
            int(self.shares[place]),
            self.free_float[place],
            self.company_id(place),
            home.code,
            home.exchange,
            _SUBSECTORS[self.company[place] * 31 % len(_SUBSECTORS)],
            "preferred" if company is not None and rng.random() < 0.3 else "ordinary",
        )
        self.write("universes", "GLOBAL", self.ids[place], "join")
        return place

    def set_regions(self, place, *, member):
        """Join or leave every universe of its country but the global one."""
        self.in_regions[place] = member
        for name in universes(COUNTRIES[self.country[place]]):
            if name != "GLOBAL":
                self.write("universes", name, self.ids[place], "join" if member else "leave")

    def act(self, place, action, other="", new="", old="", price="", amount=""):
        self.write("actions", self.ids[place], action, other, new, old, price, amount)

    def draw(self, per_year):
        """Those to which something with this yearly rate happens today. Each has one event a day at most."""
        places = np.flatnonzero(self.trading)
        count = self.rng.binomial(len(places), per_year / 252)
        chosen = self.rng.choice(places, count, replace=False) if count else places[:0]
        self.trading[chosen] = False
        return chosen.tolist()
