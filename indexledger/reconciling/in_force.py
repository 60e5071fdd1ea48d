"""What the ledger holds for a row's subject on the row's date."""

from bisect import bisect_right
from collections.abc import Iterator
from datetime import date, timedelta
from math import isinf
from typing import Any

from attrs import asdict

from indexledger.queries.replaying import horizon
from ledger.currencies import USD
from ledger.days import WEEKDAYS
from ledger.facts import (
    Classification,
    Fact,
    Forward,
    FreeFloat,
    Listing,
    Rate,
    Rating,
    Shareholding,
    ShareReport,
    UniverseChange,
    Withholding,
)
from ledger.identity import Key
from ledger.view import LedgerView
from projections.caches.writer import resume
from projections.market.state import Market

Cells = dict[str, Any]

LASTING = (Listing, ShareReport, FreeFloat, Shareholding, Classification, UniverseChange, Withholding, Rating)
"""The kinds of fact that stay in force until the next row about the same subject."""

# Splits move shares, holdings move the free float, and a listing can give either. Only a replay knows them.
_REPLAYED = ("shares", "free_float", "foreign_limit")
_LONGEST_STEP = timedelta(days=62)  # beyond this, a checkpoint is quicker than replaying on


class InForce:
    """Finds the ledger's side of each of a file's `rows`, from its `held` rows of the same kind."""

    def __init__(self, view: LedgerView, held: list[Fact], rows: list[Fact]) -> None:
        self._exact = {row.occasion: row for row in held}
        self._history: dict[Key, list[tuple[date, Cells]]] = {}
        subjects = {row.occasion[1:] for row in rows if isinstance(row, LASTING)}
        for row in (row for row in held if row.occasion[1:] in subjects):
            history, cells = self._history.setdefault(row.occasion[1:], []), asdict(row)
            if isinstance(row, Listing):  # a later row changes only the cells that it fills
                before = history[-1][1] if history else {"company": row.security, "security_type": "ordinary"}
                cells |= {name: cell for name, cell in before.items() if cells[name] is None}
            history.append((row.date, cells))
        self._replayed = dict(_replayed(view, [row for row in rows if self._unstated(row)]))

    def cells(self, row: Fact) -> Cells | None:
        """The ledger's cells for a row, or None if it has nothing on the subject that day."""
        if isinstance(row, Rate | Forward) and row.currency == USD:
            return asdict(row)  # which can only be 1
        if not isinstance(row, LASTING):
            return asdict(exact) if (exact := self._exact.get(row.occasion)) else None
        history = self._history.get(row.occasion[1:], [])
        count = bisect_right(history, row.date, key=lambda each: each[0])
        cells = history[count - 1][1] if count else None
        if (replayed := self._replayed.get(row.occasion)) is None:
            return cells
        return (cells or dict.fromkeys(asdict(row))) | {name: replayed[name] for name in self._unstated(row)}

    def _unstated(self, row: Fact) -> list[str]:
        """The row's figures that need a replay, since the ledger has no row for that day that gives them."""
        exact = self._exact.get(row.occasion)
        names = (name for name in _REPLAYED if getattr(row, name, None) is not None)
        return [name for name in names if getattr(exact, name, None) is None]


def is_void(row: Fact) -> bool:
    """Whether a row says the same as no row at all: that a security is out, or that a holder has nothing."""
    if isinstance(row, Shareholding):
        return not row.percent
    return isinstance(row, UniverseChange) and row.change == "leave"


def _replayed(view: LedgerView, rows: list[Fact]) -> Iterator[tuple[Key, Cells]]:
    replay = None
    for row in sorted((row for row in rows if row.date >= view.first_day), key=lambda row: row.date):
        day = min(WEEKDAYS.on_or_before(row.date), horizon(view))
        if replay is None or day - replay.next_day > _LONGEST_STEP:
            replay = resume(view, day, only=())
        market = replay.run(day).market if replay.next_day <= day else replay.state.market
        slot = market.register.slots.get(str(row.key[1]))
        if slot is not None and market.listings.listed[slot]:
            yield row.occasion, _figures(market, slot)


def _figures(market: Market, slot: int) -> Cells:
    limit = market.floats.foreign_limit.item(slot)
    return {
        "shares": market.shares.reported.item(slot) or None,
        "free_float": market.floats.percent.item(slot),
        "foreign_limit": None if isinf(limit) else limit,
    }
