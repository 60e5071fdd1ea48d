"""The facts that differ between two states of the ledger, and could affect the indices being compared."""

from collections.abc import Iterator
from datetime import date
from heapq import merge
from itertools import groupby
from typing import cast

import numpy as np

from indexledger.queries.corrections import price_words
from indexledger.queries.differences.rows import Additions, one
from indexledger.queries.fact_cells import subject
from indexledger.queries.index_scope import IndexScope
from indexledger.queries.sentences import Sides
from indexledger.records.explanations import Difference
from ledger.effective_rows import StandingFacts
from ledger.events import (
    CORRECTED,
    LATE,
    PRICES,
    RECORDED,
    RETRACTED,
    FactsRecorded,
    PricesRecorded,
    fact_topics,
)
from ledger.facts import KINDS, Fact
from ledger.identity import Key
from ledger.prices import PriceBlock
from ledger.rulebook import AnyRules
from ledger.view import LedgerView

_SECTION = "facts"


def facts(earlier: LedgerView, later: LedgerView, codes: set[str]) -> Iterator[Difference]:
    scope = IndexScope(codes, earlier, later)
    for record in KINDS.values():
        yield from _rows(earlier, later, record, scope)
    numbers = [number for number, name in enumerate(later.securities) if name in scope.securities]
    yield from _prices(earlier, later, numbers)


def _rows(
    earlier: LedgerView, later: LedgerView, record: type[Fact], scope: IndexScope
) -> Iterator[Difference]:
    entries = later.entries(fact_topics(record.KIND), after=earlier.batch)
    if not entries:
        return
    days = [cast(FactsRecorded, entry.event).day for entry in entries]
    known = earlier.entries(fact_topics(record.KIND), min(days), max(days))
    standing = StandingFacts(record, known)
    former = {fact: fact.row for fact in standing}
    batches = {fact: entry.batch for entry in entries for fact in standing.add(entry)}
    # A fact that was withdrawn and recorded again is compared with its row before the withdrawal.
    before = {former[fact].key: former[fact] for fact in batches if fact in former and not fact.stored}
    changes: dict[Key, tuple[Fact, Fact | None, Fact | None, int]] = {}
    for fact, batch in batches.items():
        now = fact.row if fact.stored else None
        if row := now or former.get(fact):
            changes[row.key] = row, former.get(fact) or before.get(row.key), now, batch
    additions = Additions(_SECTION, record.KIND, "rows")
    for key in sorted(changes):
        row, was, now, batch = changes[key]
        if was == now or not scope.holds(row):
            continue
        if was or earlier.is_closed(row.date):
            yield one(_SECTION, record.KIND, row.date, subject(row), _sides(was, now), batch)
        elif additions.add(row.date):
            additions.listed.append(
                one(_SECTION, record.KIND, row.date, subject(row), _sides(was, now), batch)
            )
    yield from additions.rows()


def _sides(was: Fact | None, now: Fact | None) -> Sides:
    sides, row = Sides.of(was, now), was or now
    if was and now:
        return sides
    if isinstance(row, AnyRules):
        words = f"{row.name}, on {next(iter(row.sources), 'its baskets')}"
        return Sides.worded(words, "") if was else Sides.worded("", words)
    return sides._replace(was=sides.was or "recorded") if was else sides._replace(now=sides.now or "recorded")


def _prices(earlier: LedgerView, later: LedgerView, numbers: list[int]) -> Iterator[Difference]:
    wanted = np.zeros(len(later.securities), bool)
    wanted[numbers] = True
    additions = Additions(_SECTION, PRICES, "rows")
    for day, blocks in _touched_days(earlier, later):
        was, now = (block and block.take(wanted[block.numbers]) for block in blocks)
        added = now.numbers if now else np.empty(0, np.int32)
        added = np.setdiff1d(added, was.numbers) if was else added
        plain = len(added) > 0 and not earlier.is_closed(day)
        if plain and not additions.add(day, len(added)) and was is None:
            continue  # a day of new prices only, which is counted but not listed
        new = set(added.tolist()) if plain else set()
        for number, row in _day_of_prices(earlier, later, day, was, now):
            if number in new:
                additions.listed.append(row)
            else:
                yield row
    yield from additions.rows()


def _touched_days(earlier: LedgerView, later: LedgerView) -> Iterator[tuple[date, list[PriceBlock | None]]]:
    """Each day on which a price may differ, with that day's prices in each of the two states."""
    amendments = later.entries(fact_topics(PRICES, changes=(LATE, CORRECTED, RETRACTED)), after=earlier.batch)
    recent = later.span(fact_topics(PRICES, changes=(RECORDED,)), after=earlier.batch)
    days = {cast(PricesRecorded, entry.event).day for entry in amendments}
    spans = [(day, day) for day in days if not (recent and recent[0] <= day <= recent[1])]
    for span in sorted([*spans, *([recent] if recent else [])]):
        was = ((block.day, 0, block) for block in earlier.prices(*span))
        now = ((block.day, 1, block) for block in later.prices(*span))
        for day, found in groupby(merge(was, now), key=lambda each: each[0]):
            sides = {side: block for _, side, block in found}
            yield day, [sides.get(0), sides.get(1)]


def _day_of_prices(
    earlier: LedgerView, later: LedgerView, day: date, *blocks: PriceBlock | None
) -> Iterator[tuple[int, Difference]]:
    was, now = (dict(price_words(block)) if block else {} for block in blocks)
    batches = {
        number: entry.batch
        for entry in later.entries(fact_topics(PRICES), day, day, after=earlier.batch)
        for number in PriceBlock.unpack(cast(PricesRecorded, entry.event)).numbers.tolist()
    }
    for number in sorted(batches, key=later.securities.__getitem__):
        if (sides := (was.get(number, ""), now.get(number, "")))[0] != sides[1]:
            yield (
                number,
                one(_SECTION, PRICES, day, later.securities[number], Sides.worded(*sides), batches[number]),
            )
