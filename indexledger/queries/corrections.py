"""What corrections, late rows and retractions changed."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from datetime import date
from functools import cached_property
from math import isnan
from typing import cast

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from indexledger.queries.fact_cells import row_words, subject
from indexledger.queries.sentences import Sides, whole_sentence
from indexledger.records.corrections import Correction
from ledger.effective_rows import StandingFacts
from ledger.entries import Entry
from ledger.events import (
    CORRECTED,
    LATE,
    RECORDED,
    RETRACTED,
    WITHDRAWN,
    FactsRecorded,
    PricesRecorded,
    fact_topics,
)
from ledger.facts import KINDS, Fact
from ledger.identity import Key
from ledger.prices import PriceBlock, standing_prices
from ledger.rulebook import RULEBOOK_KINDS, AnyRules
from ledger.view import LedgerView

Rows = FactsRecorded | PricesRecorded


class _EarlierRows:
    """The rows of one kind and day, as they stood before a batch. Ask about batches in recorded order.

    Each event is applied once, however many corrections follow it.
    """

    def __init__(self, view: LedgerView, kind: str, day: date) -> None:
        self._view, self._kind, self._day = view, kind, day
        self._prices: PriceBlock | None = None

    def prices(self, batch: int, numbers: NDArray[np.int32]) -> dict[int, str]:
        """The prices of these securities, in words."""
        if news := [cast(PricesRecorded, entry.event) for entry in self._advance(batch)]:
            stood = [self._prices.pack(RECORDED, "")] if self._prices else []
            self._prices = standing_prices([*stood, *news])
        block = self._prices
        return dict(price_words(block.take(np.isin(block.numbers, numbers)))) if block else {}

    def facts(self, batch: int, event: FactsRecorded) -> dict[Key, Fact]:
        """For each key in an event, the row that was in effect."""
        for entry in self._advance(batch):
            self._facts.add(entry)
        return {row.key: fact.row for row in event.rows for fact in self._facts.meant_by(row.key, row)}

    def _advance(self, batch: int) -> Iterator[Entry]:
        while self._unapplied and self._unapplied[0].batch < batch:
            yield self._unapplied.popleft()

    @cached_property
    def _unapplied(self) -> deque[Entry]:
        return deque(self._view.entries(fact_topics(self._kind), self._day, self._day))

    @cached_property
    def _facts(self) -> StandingFacts:
        return StandingFacts(KINDS[self._kind])


def corrections(
    view: LedgerView,
    first: date | None = None,
    last: date | None = None,
    *,
    after: int = 0,
    narrow: Callable[[Rows], Rows | None] | None = None,
) -> list[Correction]:
    """A record for each row corrected, retracted or recorded late since batch `after`, oldest first.

    `narrow` gives the part of an event that is wanted.
    """
    by_day = defaultdict(list)
    for entry, event in correcting_events(view, first, last, after=after, narrow=narrow):
        by_day[event.kind, event.day].append((entry, event))
    found: dict[int, list[Correction]] = {}  # by position
    for (kind, day), events in by_day.items():
        earlier = _EarlierRows(view, kind, day)
        for entry, event in events:
            header = view.header(entry.batch)
            found[entry.position] = [
                Correction(
                    day,
                    kind,
                    event.change,
                    about,
                    sides.was,
                    sides.now,
                    entry.batch,
                    header.actor,
                    header.reason,
                    event.source,
                    header.proposed_by,
                    sides.was_words,
                    sides.now_words,
                )
                for about, sides in changed_rows(view, event, entry.batch, earlier)
            ]
    return [row for position in sorted(found) for row in found[position]]


def correcting_events(
    view: LedgerView,
    first: date | None = None,
    last: date | None = None,
    *,
    after: int,
    narrow: Callable[[Rows], Rows | None] | None,
) -> Iterator[tuple[Entry, Rows]]:
    """The entries behind `corrections`, each with the wanted part of its event."""
    for entry in view.entries(fact_topics(changes=(LATE, CORRECTED, RETRACTED)), first, last, after=after):
        event = cast(Rows, entry.event)
        if wanted := narrow(event) if narrow else event:
            yield entry, wanted


def changed_subjects(view: LedgerView, event: Rows, batch: int) -> list[str]:
    """What each of `changed_rows` is about. This is quicker, since it looks up no earlier values."""
    if isinstance(event, PricesRecorded):
        return [view.securities[number] for number in PriceBlock.unpack(event).numbers.tolist()]
    if event.change == RETRACTED:
        event = _once_each(_EarlierRows(view, event.kind, event.day), event, batch)
    return [subject(row) for row in event.rows]


def changed_rows(
    view: LedgerView, event: Rows, batch: int, earlier: _EarlierRows | None = None
) -> Iterator[tuple[str, Sides]]:
    """For each row of an event: what it is about, and its values before and after the event's batch."""
    earlier = earlier or _EarlierRows(view, event.kind, event.day)
    if isinstance(event, PricesRecorded):
        block = PriceBlock.unpack(event)
        former = earlier.prices(batch, block.numbers) if event.change == CORRECTED else {}
        rows = [
            (view.securities[n], Sides.worded(former.get(n, ""), words)) for n, words in price_words(block)
        ]
    else:
        old = earlier.facts(batch, event) if event.change == CORRECTED else {}
        if event.kind in RULEBOOK_KINDS and event.change != RETRACTED and batch > 1:
            # An amendment of a rulebook is shown as its changes from the rules in force before.
            books, amended = view.at(batch - 1).rulebooks, cast(tuple[AnyRules, ...], event.rows)
            old |= {row.key: books.of(row.code, row.date) for row in amended if books.knows(row.code)}
        if event.change == RETRACTED:
            event = _once_each(earlier, event, batch)
        rows = [(subject(row), Sides.of(old.get(row.key), row)) for row in event.rows]
    for place, (about, sides) in enumerate(rows):
        if event.change in (RETRACTED, WITHDRAWN):
            cells, words = _successor(view, event, place, batch)
            yield about, Sides(sides.now, cells, sides.now_words, words)
        else:
            yield about, sides


def _once_each(earlier: _EarlierRows, event: FactsRecorded, batch: int) -> FactsRecorded:
    """A copy of a retraction event, with one row for each fact.

    The stored event has several rows for a fact that was recorded under several keys.
    """
    if len({row.occasion for row in event.rows}) == len(event.rows):
        return event
    stood = earlier.facts(batch, event)
    return evolve(event, rows=list(dict.fromkeys(stood.get(row.key, row) for row in event.rows)))


def _successor(
    view: LedgerView, event: FactsRecorded | PricesRecorded, place: int, batch: int
) -> tuple[str, str]:
    """The row that replaced a retracted row, as cells and as a sentence.

    A replacement is a row with the same reference. If there is none, both strings are empty.
    """
    is_desks = isinstance(event, FactsRecorded) and not event.cites  # two sources may use one reference
    if (
        isinstance(event, FactsRecorded)
        and is_desks
        and (reference := getattr(event.rows[place], "reference", ""))
    ):
        for row in view.at(batch).history(type(event.rows[place]), reference):
            if getattr(row, "reference", "") == reference:
                return f"on {row.date}: {row_words(row)}", f"On {row.date}: {whole_sentence(row)}"
    return "", ""


def price_words(block: PriceBlock) -> Iterator[tuple[int, str]]:
    for number, close, volume in zip(
        block.numbers.tolist(), block.closes.tolist(), block.all_volumes().tolist(), strict=True
    ):
        yield number, f"close {close:.15g}" + ("" if isnan(volume) else f", volume {volume:.15g}")
