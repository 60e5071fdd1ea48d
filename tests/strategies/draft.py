"""The rows of a market as they are written, day by day, with the prices that its events imply."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from tests.markets.market import KINDS, ends_before, is_ending, key

# The fewest days that hold both kinds of cut-off, a month's end, a capping and the quarterly share test.
BASE, LAST = "2021-02-18", "2021-03-26"
END = "2021-05-25"  # after the last review whose cut-off can be counted back into those days
PER_USD = {"USD": Fraction(1), "EUR": Fraction("0.8"), "GBP": Fraction("0.625"), "GBX": Fraction("62.5")}


def later(day, days):
    return str(date.fromisoformat(day) + timedelta(days=days))


def rounded(number):
    """To the five figures in which terms are stated."""
    return Fraction(f"{float(number):.5g}")


def cell(value):
    if isinstance(value, Fraction):
        return f"{Decimal(repr(float(value))).normalize():f}"
    return "" if value is None else str(value)


@dataclass
class Line:
    name: str
    price: Fraction | None
    shares: int
    currency: str = "USD"
    company: str | None = None
    ended: bool = False

    def __str__(self):
        return self.name

    def price_in(self, currency):
        return self.price * PER_USD[currency] / PER_USD[self.currency]


class Draft:
    def __init__(self, codes, baskets):
        self.codes, self.day = codes, BASE
        self.baskets = baskets  # code: the column that its rows fill, `weight` or `units`
        self.lines, self.rows = [], {kind: {} for kind in KINDS}
        self.choice = 0  # the number that the current event drew, which `pick` uses up
        self._to_quote = {}

    def pick(self, *options):
        """One of the options. A failing example shrinks towards the first."""
        self.choice, place = divmod(self.choice, len(options))
        return options[place]

    def add(self, file, **cells):
        """Add a row dated today, unless its key is taken. Says whether it did."""
        row = {column: cell(value) for column, value in {"date": self.day, **cells}.items()}
        return self.rows[file].setdefault(key(file, row), row) is row

    def act(self, line, action, implied=None, **terms):
        """Add an action, after which the security trades at the `implied` price."""
        added = self.add("actions", security=line, action=action, **terms)
        if added and implied is not None:
            self.reprice(line, implied, quoted=self.pick(True, True, False))
        return added

    def reprice(self, line, price, *, quoted=True):
        """Unless it is `quoted` today, the ledger must carry its own adjusted close forward."""
        line.price = price
        if quoted:
            self._to_quote[line.name] = line

    def list(self, line, universes, **cells):
        """List a security, unless its name is taken. Says whether it did."""
        terms = {"name": line, "currency": line.currency, "shares": line.shares, "company": line.company}
        terms |= {"country": "US", "sector": "Mining", "subsector": "Gold"}
        score = cells.pop("score", 5)
        if added := self.add("securities", security=line, **terms | cells):
            if score:
                self.add("ratings", company=line.company or line, measure="score", value=score)
            for universe in universes:
                self.add("universes", universe=universe, security=line, change="join")
            self.lines.append(line)
        return added

    def basket(self, code, amounts):
        """Unless the index has one for today. `amounts` are by security."""
        if not any(name[:2] == (self.day, code) for name in self.rows["baskets"]):
            for name, amount in amounts.items():
                self.add("baskets", index=code, security=name, **{self.baskets[code]: amount})

    def drop_ended_from_baskets(self):
        """It is done last, since a weekend's basket cannot hold one that ends on the Monday."""
        endings = [row for row in self.rows["actions"].values() if is_ending(row)]
        self.rows["baskets"] = {
            name: row
            for name, row in self.rows["baskets"].items()
            if not any(ends_before(ending, row) for ending in endings)
        }

    def close(self):
        for line in self._to_quote.values():
            self.add("prices", security=line, close=line.price, volume=line.shares // 20)
        self._to_quote = {}
