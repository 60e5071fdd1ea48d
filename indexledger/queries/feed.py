"""The journal as a feed: whole events in recorded order, in pages of limited size."""

from base64 import b64encode
from collections.abc import Iterator
from math import isnan
from typing import Any

from indexledger.queries.log import with_proposed_ids
from indexledger.records.following import FeedEvent, FeedPage, Head
from ledger import codec
from ledger.errors import NotFoundError
from ledger.events import DatedEvent, Event, FactsRecorded, PricesRecorded, Proposed
from ledger.store import JournalRow
from ledger.view import LedgerView

_ROWS_PER_READ = 25  # one day's prices can take 200 kB, so a page may hold only a few
_ENVELOPE_BYTES = 200  # an event's position, topic, hash and so on


def head(view: LedgerView) -> Head:
    seal = view.journal.seal(view.batch)
    assert seal is not None  # a view exists only for a sealed batch
    return Head(view.batch, seal.position, seal.hash, view.closed)


def page(view: LedgerView, after: int, limit: int, max_bytes: int, *, stored: bool) -> FeedPage:
    """A page of the events after position `after`, limited to `limit` events and `max_bytes` bytes.

    The first event is included whatever its size, so that a reader can always move on.
    """
    end = view.end(view.batch)
    if after > end:
        raise NotFoundError(
            f"The journal ends at position {end}, before {after}. Is this the ledger that you were following?"
        )
    events: list[FeedEvent] = []
    size = 0
    for row in _rows(view, after, min(end, after + limit)):
        event = view.journal.store.mapper.to_domain_event(row).event
        if isinstance(event, Proposed):
            data = _data(with_proposed_ids(view, row.batch), event.event)
            data |= {"day": str(event.event.day)} if isinstance(event.event, DatedEvent) else {}
        else:
            data = _data(view, event)
        raw = b64encode(row.state).decode() if stored else None
        size += _ENVELOPE_BYTES + len(codec.canonical(data)) + len(raw or "")
        if events and size > max_bytes:
            break
        events.append(FeedEvent(row.id, row.batch, row.topic, row.day, row.hash, data, raw))
    last = events[-1].position if events else after
    return FeedPage(tuple(events), last, last < end)


def _rows(view: LedgerView, after: int, last: int) -> Iterator[JournalRow]:
    while rows := view.journal.store.recorder.select_notifications(after + 1, _ROWS_PER_READ, last):
        yield from rows
        after = rows[-1].id


def _data(view: LedgerView, event: Event) -> dict[str, Any]:
    if isinstance(event, PricesRecorded):
        return {"source": event.source, "rows": _prices(view, event)}
    if isinstance(event, FactsRecorded):
        rows = [codec.CONVERTER.unstructure(row) for row in event.rows]
        sort = {"announced_by": event.announced_by, "cites": list(event.cites)}
        data = {"source": event.source, "rows": rows, "lines": list(event.lines)}
        return data | {name: value for name, value in sort.items() if value}
    return dict(codec.CONVERTER.unstructure(event))


def _prices(view: LedgerView, event: PricesRecorded) -> list[dict[str, Any]]:
    from ledger.prices import PriceBlock  # imported late, since it loads numpy

    block, ids = PriceBlock.unpack(event), view.securities
    columns = block.numbers.tolist(), block.closes.tolist(), block.all_volumes().tolist()
    return [
        {"security": ids[number], "close": _number(close), "volume": _number(volume)}
        for number, close, volume in zip(*columns, strict=True)
    ]


def _number(value: float) -> float | None:
    return None if isnan(value) else value
