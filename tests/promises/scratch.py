"""Ledgers for one example of a property, which cannot share a test's fixtures."""

from collections import Counter
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from indexledger import Ledger
from tests.markets import Market
from tests.memory import MemoryDatabase
from tests.promises.answers import CACHES, delete_caches, journal, sql
from tests.promises.revisions import steps, withdrawn_actions


class MarketLedger(Ledger):
    """A ledger that can be told one revision of a market after another. No close of it may stop."""

    def __init__(self, folder, location=None):
        self.folder, self.location = Path(folder), str(location or Path(folder, "ledger.db"))
        self.told, self._amended, self._inputs = Market(), [], count(1)
        super().__init__(self.location)

    def write(self, market, **layout):
        return market.write(self.folder / f"input-{next(self._inputs)}", **layout)

    def tell(self, market, **layout):
        """New rows go before other retractions, so that nothing that a standing row needs is missing."""
        # A rulebook that repeats one in force is not recorded, so amendments are withdrawn from the last.
        was, now = self.told.amendments, market.amendments
        kept = 0
        while (
            market.rulebook == self.told.rulebook and kept < len(was) and was[: kept + 1] == now[: kept + 1]
        ):
            kept += 1
        for day, amended in reversed(was[kept:]):
            if (day, amended) in self._amended:
                self._amended.remove((day, amended))
                self.send(amended, from_date=day, retract=True)
        gone, come = steps(self.told, market)
        self.send(withdrawn_actions(self.told, market), retract=True, layout=layout)
        self.send(come, layout=layout)
        self.send(gone.replace(actions=[]), retract=True, layout=layout)
        self.amend(now[kept:])
        self.told = market

    def amend(self, amendments):
        """One that only spells out a default is not recorded, and so cannot be withdrawn."""
        self._amended += [(day, each) for day, each in amendments if self.send(each, from_date=day).batch]

    def send(self, market, layout=None, **options):
        if market:
            return self.import_files(self.write(market, **layout or {}), reason="A new revision", **options)
        return None

    def publish(self, **options):
        receipt = super().publish(**options)
        assert not receipt.stopped, receipt.warnings
        return receipt

    def contents(self):
        """The journal's rows, and then those of each cache."""
        return journal(self.location), *(Counter(sql(self.location, f"SELECT * FROM {t}")) for t in CACHES)

    def dated_events(self):
        return sql(
            self.location, "SELECT batch, topic, state FROM journal WHERE day IS NOT NULL ORDER BY position"
        )

    def delete_caches(self):
        delete_caches(self.location)

    def reopened(self):
        """The same ledger, as a process that remembers nothing would see it."""
        return MarketLedger(self.folder, self.location)


class MemoryMarketLedger(MarketLedger):
    def __init__(self, folder, database=None):
        super().__init__(folder)
        self._database = database or MemoryDatabase()

    @property
    def tables(self):
        return self._database.tables

    def contents(self):
        return list(self.tables.events), dict(self.tables.levels), dict(self.tables.checkpoints)

    def dated_events(self):
        return [(row.batch, row.topic, row.state) for row in self.tables.events if row.day]

    def delete_caches(self):
        self.tables.levels.clear()
        self.tables.checkpoints.clear()
        self.tables.ratings.clear()

    def reopened(self):
        return MemoryMarketLedger(self.folder, self._database)


@contextmanager
def scratch(market=None, *, through=None, stored=False, **layout):
    """A ledger in memory or in SQLite, told a market and closed `through` a day if those are given."""
    with TemporaryDirectory() as folder, (MarketLedger if stored else MemoryMarketLedger)(folder) as ledger:
        if market:
            ledger.tell(market, **layout)
        if through:
            ledger.publish(through=through)
        yield ledger
