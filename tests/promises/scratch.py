"""Ledgers for one example of a property, which cannot share a test's fixtures."""

import os
import random
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from hypothesis import Phase, settings

from indexledger import Ledger
from tests.markets import Market, random_market
from tests.promises.editions import codes, screened, steps

DAYS = 35  # the fewest that hold a review and a quarterly share test
EFFORT = int(os.environ.get("PROMISE_EFFORT", "1"))  # multiplies the examples, and the indices looked into


def examples(number):
    """A seed gains nothing by shrinking."""
    return settings(max_examples=number * EFFORT, phases=[Phase.explicit, Phase.generate])


def some_indices(market, seed):
    """Those to ask everything of, which is slow. The first has reviews and reserves."""
    others = [code for code in codes(market) if code != "TOP"]
    return ["TOP", *random.Random(seed).sample(others, min(EFFORT, len(others)))]


def rich_market(seed):
    """With every feature, so that a few examples draw each kind of fact."""
    return screened(random_market(seed, days=DAYS))


class MarketLedger(Ledger):
    """A ledger that can be told one edition of a market after another."""

    def __init__(self, folder, location=None):
        self.folder, self.location = Path(folder), str(location or Path(folder, "ledger.db"))
        self.told, self._inputs = Market(), count(1)
        super().__init__(self.location)

    def write(self, market, **layout):
        return market.write(self.folder / f"input-{next(self._inputs)}", **layout)

    def tell(self, market, **layout):
        for rows, retract in zip(steps(self.told, market), (True, False), strict=True):
            if rows:
                self.import_files(self.write(rows, **layout), retract=retract, reason="A new edition")
        self.told = market


@contextmanager
def scratch(market=None, *, through=None, **layout):
    """A ledger in a temporary folder, told a market and closed `through` a day if those are given."""
    with TemporaryDirectory() as folder, MarketLedger(folder) as ledger:
        if market:
            ledger.tell(market, **layout)
        if through:
            ledger.publish(through=through)
        yield ledger
