"""A full replay, and the floor under it."""

import sqlite3
from collections import deque
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from datetime import date

import numpy as np

from ledger.database import Database
from ledger.journal import Journal
from ledger.view import LedgerView
from projections.replay import Replay
from projections.state import State


@contextmanager
def _history(path: str) -> Iterator[tuple[LedgerView, date]]:
    with closing(Database(path)) as database, database.reading() as connection:
        view = LedgerView.latest(Journal(connection))
        assert view.closed is not None
        yield view, view.closed


def replay(path: str, only: Collection[str] | None = None) -> None:
    """From nothing, reading the journal and no cache. By default, every index."""
    with _history(path) as (view, last):
        Replay(view, State.empty(fund=False, trail=False), only=only).run(last)


def read(path: str) -> None:
    """Fetch and decode the events that a replay does, and fold none."""
    with _history(path) as (view, last):
        deque(view.weekdays(view.first_day, last), maxlen=0)


def floor(path: str, securities: int, sizes: list[int]) -> float:
    """Read each day's block and sum a basket of each size, with no events and no rules."""
    rng = np.random.default_rng(1)
    baskets = [(np.sort(rng.choice(securities, size, replace=False)), rng.random(size)) for size in sizes]
    prices, total = np.zeros(securities), 0.0
    with closing(sqlite3.connect(path)) as connection:
        for (state,) in connection.execute(
            "SELECT state FROM journal WHERE topic = 'prices.recorded' ORDER BY day"
        ):
            start = state.index(b"\n") + 1
            count = int(state[9 : state.index(b",")])  # the head starts {"count":
            closes = np.frombuffer(state, "<f8", count, start + 4 * count)
            prices[np.frombuffer(state, "<i4", count, start)] = closes
            total += sum((prices[slots] * units).sum() for slots, units in baskets)
    return total
