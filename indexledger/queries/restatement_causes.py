"""Which of the corrections since the last restatement moved an index's published figures."""

from collections import Counter
from collections.abc import Collection
from datetime import date
from functools import cache

import numpy as np
from attrs import evolve

from indexledger.queries.fact_cells import subject
from indexledger.queries.levels import business_days
from indexledger.records.corrections import Correction
from ledger.batch import Batch
from ledger.errors import LedgerError
from ledger.events import Event, FactsRecorded, PricesRecorded
from ledger.facts import Holiday
from ledger.prices import PriceBlock
from ledger.publications import official
from ledger.view import LedgerView
from projections.caches.overlay import CachedOverlay

# Limits on the search for causes, since testing each batch or row needs a replay.
_BATCHES_TRIED = 25
_ROWS_TRIED = 12
_LARGEST_BATCH_TRIED = 200  # events


def bears_on(correction: Correction, day: date) -> bool:
    """Whether a correction can move a figure by `day`. A holiday moves a hedge throughout its month."""
    return (correction.date.replace(day=1) if correction.kind == Holiday.KIND else correction.date) <= day


def causes(
    view: LedgerView, found: list[Correction], code: str, days: tuple[date, date], subjects: Collection[str]
) -> list[Correction]:
    """The corrections in `found` that moved an index's figures.

    A batch is ruled out if it left the figures unchanged. A row is ruled out if its batch gives the same
    figures without that row. `subjects` are the securities that the index held, and their companies.
    """
    securities = set(view.securities)

    def figures(known: LedgerView) -> object:
        try:
            rows = business_days(known, code, days[0], min(days[1], known.closed or date.min))
        except LedgerError:
            return None
        return [(row.day, official(row)) for row in rows]

    @cache
    def after(batch: int) -> object:
        return figures(view.at(batch))

    def moved(batch: int) -> bool:
        reaches_back = view.header(batch).reaches_back and view.at(batch).is_closed(days[0])
        return bool(reaches_back) and after(batch - 1) != after(batch)

    def is_needed(row: Correction) -> bool:
        is_small = view.header(row.batch).events <= _LARGEST_BATCH_TRIED
        return not is_small or figures(_without(view, row)) != after(row.batch)

    suspects = [each for each in found if bears_on(each, days[1])]
    if 1 < len(batches := {each.batch for each in suspects}) <= _BATCHES_TRIED:
        moving = set(filter(moved, batches))
        suspects = [each for each in suspects if each.batch in moving]
    if len(suspects) > _ROWS_TRIED:
        # A security that the index never held can still be the cause, as a buyer or a spun-off company.
        held = [each for each in suspects if each.subject in subjects or each.subject not in securities]
        suspects = held or suspects
    if len(suspects) > _ROWS_TRIED:
        return suspects
    rows = Counter(each.batch for each in found)
    return [each for each in suspects if rows[each.batch] == 1 or is_needed(each)] or suspects


def _without(view: LedgerView, row: Correction) -> LedgerView:
    """The ledger as it would have been known at a correction's batch, had that batch lacked this row."""
    header, seal = view.header(row.batch), view.journal.seal(row.batch - 1)
    assert seal is not None  # the first batch corrects nothing
    journal = CachedOverlay(view.journal, seal)
    journal.caches.outdate((), header.reaches_back or row.date, row.batch)
    batch = Batch(journal, actor=header.actor, reason=header.reason, command=header.command)
    events = (_less(view, entry.event, row) for entry in view.journal.page(seal.position + 1, header.events))
    batch.append(filter(None, events))
    return batch.view()


def _less(view: LedgerView, event: Event, row: Correction) -> Event | None:
    if not isinstance(event, FactsRecorded | PricesRecorded):
        return event
    if (event.day, event.kind, event.change) != (row.date, row.kind, row.change):
        return event
    if isinstance(event, PricesRecorded):
        block = PriceBlock.unpack(event)
        block = block.take(np.flatnonzero(block.numbers != view.securities.index(row.subject)))
        return block.pack(event.change, event.source) if len(block.numbers) else None
    kept = [pair for pair in zip(event.rows, event.lines, strict=True) if subject(pair[0]) != row.subject]
    rows, lines = (tuple(each) for each in zip(*kept, strict=True)) if kept else ((), ())
    return evolve(event, rows=rows, lines=lines) if kept else None
