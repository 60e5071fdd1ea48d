"""A vendor's feed of actions and dividends, which names each event by a reference."""

from itertools import count

from tests.markets import Market
from tests.markets.market import key


class Vendor:
    def __init__(self, name="V"):
        self._references = (f"{name}{number}" for number in count(1))
        self._live = {"actions": [], "dividends": []}

    def update(self, market):
        """The file that leads to a market's events: those that are new, moved, amended or cancelled."""
        news = {}
        for kind, old in self._live.items():
            left, live = {key(kind, row): row for row in old}, []
            same = [left.pop(key(kind, row), None) for row in market.rows[kind]]
            for row, was in zip(market.rows[kind], same, strict=True):
                # The same event on another date differs only in the first cell of its key.
                moved = None if was else next((each for each in left if each[1:] == key(kind, row)[1:]), None)
                earlier = was or left.pop(moved, None)
                live.append(row | {"reference": earlier["reference"] if earlier else next(self._references)})
            news[kind] = [row for row in live if row not in old]
            news[kind] += [row | {"status": "cancelled"} for row in left.values()]
            self._live[kind] = live
        return Market(rows=news)


def other_taxes(market):
    """The vendor's own figure for each withholding row, under the country's three-letter code."""
    codes, rows = {"US": "USA", "MX": "MEX"}, market.rows["withholding"]
    return Market(
        rows={"withholding": [row | {"country": codes[row["country"]], "percent": "12"} for row in rows]}
    )
