"""What corrections, late rows and retractions changed."""

from collections.abc import Callable, Iterator
from datetime import date
from math import isnan
from typing import cast

from attrs import evolve

from indexledger.queries.fact_cells import row_words, subject
from indexledger.queries.sentences import Sides, whole_sentence
from indexledger.records.corrections import Correction
from ledger.effective_rows import StandingFacts
from ledger.events import CORRECTED, LATE, RETRACTED, WITHDRAWN, FactsRecorded, PricesRecorded, fact_topics
from ledger.facts import KINDS, Fact
from ledger.identity import Key
from ledger.prices import PriceBlock
from ledger.rulebook import RULEBOOK_KINDS, AnyRules
from ledger.view import LedgerView

Rows = FactsRecorded | PricesRecorded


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
    found = []
    for entry in view.entries(fact_topics(changes=(LATE, CORRECTED, RETRACTED)), first, last, after=after):
        event, header = cast(FactsRecorded | PricesRecorded, entry.event), view.header(entry.batch)
        wanted = narrow(event) if narrow else event
        for about, sides in changed_rows(view, wanted, entry.batch) if wanted else ():
            found.append(
                Correction(
                    event.day,
                    event.kind,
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
            )
    return found


def changed_rows(
    view: LedgerView, event: FactsRecorded | PricesRecorded, batch: int
) -> Iterator[tuple[str, Sides]]:
    """For each row of an event: what it is about, and its values before and after the event's batch."""
    before = view.at(batch - 1) if event.change == CORRECTED else None
    if isinstance(event, PricesRecorded):
        former = (
            {n: words for block in before.prices(event.day, event.day) for n, words in price_words(block)}
            if before
            else {}
        )
        rows = [
            (view.securities[n], Sides.worded(former.get(n, ""), words))
            for n, words in price_words(PriceBlock.unpack(event))
        ]
    else:
        old = _replaced(before, event) if before else {}
        if event.kind in RULEBOOK_KINDS and event.change != RETRACTED and batch > 1:
            # An amendment of a rulebook is shown as its changes from the rules in force before.
            books, amended = view.at(batch - 1).rulebooks, cast(tuple[AnyRules, ...], event.rows)
            old |= {row.key: books.of(row.code, row.date) for row in amended if books.knows(row.code)}
        if event.change == RETRACTED:
            event = _once_each(view, event, batch)
        rows = [(subject(row), Sides.of(old.get(row.key), row)) for row in event.rows]
    for place, (about, sides) in enumerate(rows):
        if event.change in (RETRACTED, WITHDRAWN):
            cells, words = _successor(view, event, place, batch)
            yield about, Sides(sides.now, cells, sides.now_words, words)
        else:
            yield about, sides


def _once_each(view: LedgerView, event: FactsRecorded, batch: int) -> FactsRecorded:
    """A copy of a retraction event, with one row for each fact.

    The stored event has several rows for a fact that was recorded under several keys.
    """
    if len({row.occasion for row in event.rows}) == len(event.rows):
        return event
    stood = _replaced(view.at(batch - 1), event)
    return evolve(event, rows=list(dict.fromkeys(stood.get(row.key, row) for row in event.rows)))


def _replaced(before: LedgerView, event: FactsRecorded) -> dict[Key, Fact]:
    """For each key in an event, the row that was in effect before it."""
    standing = StandingFacts(KINDS[event.kind], before.entries(fact_topics(event.kind), event.day, event.day))
    return {row.key: fact.row for row in event.rows for fact in standing.meant_by(row.key, row)}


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
