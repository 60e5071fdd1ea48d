"""The journal's batches, and the events in them."""

from collections.abc import Callable, Iterator
from datetime import date
from itertools import islice
from typing import Any, cast

import attrs

from indexledger.queries.fact_cells import row_words, subject
from indexledger.queries.sentences import event_sentence, fact_sentence, whole_sentence
from indexledger.records.authority import people
from indexledger.records.journal import LoggedBatch, LoggedEvent
from indexledger.records.table import Records
from ledger import codec
from ledger.decisions import (
    CappingDecided,
    EntrantsCapped,
    MembersScreened,
    RebalanceDecided,
    ReviewApplied,
    ReviewDecided,
)
from ledger.entries import Entry
from ledger.errors import NotFoundError
from ledger.events import (
    PROPOSED,
    BatchRecorded,
    Event,
    FactsRecorded,
    MessageReceived,
    PricesRecorded,
    Proposed,
    SecuritiesNumbered,
    SourcePreferred,
    all_topics,
)
from ledger.facts import Fact
from ledger.publications import CloseHeld, CloseResumed, Publication
from ledger.validators import choices
from ledger.view import LedgerView

_ROWS_NAMED = 3
_PAGE = 200


def batches(view: LedgerView, last: int | None) -> Records[LoggedBatch]:
    seals = view.entries([BatchRecorded.TOPIC], after=0 if last is None else max(view.batch - last, 0))
    return Records(LoggedBatch, (_batch(cast(BatchRecorded, seal.event), seal.hash) for seal in seals))


def _batch(head: BatchRecorded, digest: str) -> LoggedBatch:
    sources = "; ".join(f"{source.name} {source.sha256}" for source in head.sources)
    return LoggedBatch(
        head.number,
        head.recorded_at,
        head.actor,
        head.reason,
        head.events,
        digest,
        head.command,
        sources,
        head.closed,
        head.edition,
        head.signer,
        head.proposed_by,
    )


@attrs.frozen
class EventFilter:
    """Which events to list. A field that is None does not filter."""

    batch: int | None = None
    topic: str | None = None  # a whole topic, or the part before or after its dot
    security: str | None = None
    index: str | None = None
    first: date | None = None
    last: date | None = None
    after: int = 0  # list only the events after this position


def events(view: LedgerView, wanted: EventFilter, limit: int | None) -> Records[LoggedEvent]:
    rows = (
        LoggedEvent(
            entry.position,
            entry.batch,
            entry.event.topic,
            getattr(entry.event.event if isinstance(entry.event, Proposed) else entry.event, "day", None),
            summary,
            entry.hash,
            _in_words(entry.event, wanted) or summary,
        )
        for entry in entries(view, wanted)
        if (summary := _summary(view, entry, wanted)) is not None
    )
    shown = list(islice(rows, limit))
    if not shown or next(rows, None) is None:
        return Records(LoggedEvent, shown)
    return Records(
        LoggedEvent,
        shown,
        [f"These are the first {len(shown):,}. For more, set `after=` to {shown[-1].position}."],
    )


def _summary(view: LedgerView, entry: Entry, wanted: EventFilter) -> str | None:
    if isinstance(entry.event, Proposed):
        known = with_proposed_ids(view, entry.batch)
        return summarise(known, entry.event.event, wanted.security, wanted.index, _proposed_rows(wanted))
    return summarise(view, entry.event, wanted.security, wanted.index)


def _proposed_rows(wanted: EventFilter) -> int | None:
    """How many of a proposal's rows to show, or None for all.

    All are shown when one batch is asked for, since the reader may be about to approve it.
    """
    return None if wanted.batch else _ROWS_NAMED


def _in_words(event: Event, wanted: EventFilter) -> str | None:
    """An event as a sentence, or None if its summary already reads well."""
    if isinstance(event, Proposed) and isinstance(event.event, FactsRecorded):
        return _facts(event.event, wanted.security, whole_sentence, _proposed_rows(wanted))
    if isinstance(event, FactsRecorded):
        return _facts(event, wanted.security, fact_sentence, _ROWS_NAMED)
    return event_sentence(event.event if isinstance(event, Proposed) else event)


def with_proposed_ids(view: LedgerView, batch: int) -> LedgerView:
    """The view at a proposal's batch, with the ids of the proposal's new securities added.

    The ids are needed to say which security each proposed price is for.
    """
    known = view.at(batch)
    for entry in known.entries([PROPOSED + SecuritiesNumbered.TOPIC], after=batch - 1):
        known.securities += cast(SecuritiesNumbered, cast(Proposed, entry.event).event).securities
    return known


def entries(view: LedgerView, wanted: EventFilter) -> Iterator[Entry]:
    """The entries that match a filter's batch, topic and days, in recorded order, read a page at a time."""
    topics = _topics(wanted.topic) if wanted.topic else []
    start, stop = wanted.after + 1, view.end(wanted.batch or view.batch)
    if wanted.batch and wanted.batch > 1:
        start = max(start, view.end(wanted.batch - 1) + 1)
    while start <= stop and (
        page := view.journal.page(start, _PAGE, stop, topics, wanted.first, wanted.last)
    ):
        yield from page
        start = page[-1].position + 1


def _topics(word: str) -> list[str]:
    every = all_topics()
    proposed = [PROPOSED + topic for topic in every if word in (PROPOSED.rstrip("."), PROPOSED + topic)]
    if found := proposed or [topic for topic in every if word in (topic, *topic.split("."))]:
        return found
    raise NotFoundError(
        f"There is no topic {word!r}; {choices(word, {topic.partition('.')[0] for topic in every})}"
    )


def summarise(
    view: LedgerView,
    event: Event,
    security: str | None = None,
    index: str | None = None,
    most: int | None = _ROWS_NAMED,
) -> str | None:
    """One line about an event, or None if it does not concern that security or index."""
    if index is not None and index not in _indices(event):
        return None
    if isinstance(event, PricesRecorded):
        return _prices(view, event, security, most)
    if isinstance(event, FactsRecorded):
        return _facts(event, security, row_words, most)
    if security is not None and security not in _securities(event):
        return None
    return _decision(event)


def _facts(
    event: FactsRecorded, security: str | None, words: Callable[[Fact], str], most: int | None
) -> str | None:
    rows = [row for row in event.rows if security in (None, subject(row), getattr(row, "other", None))]
    origin = f"{event.announced_by}, in {event.source}" if event.announced_by else event.source
    return _some([f"{subject(row)}: {words(row)}" for row in rows[:most]], len(rows), origin)


def _prices(view: LedgerView, event: PricesRecorded, security: str | None, most: int | None) -> str | None:
    from indexledger.queries.corrections import price_words  # imported late, since it loads numpy
    from ledger.prices import PriceBlock

    block = PriceBlock.unpack(event)
    if security is not None:
        block = block.take(
            block.numbers == (view.securities.index(security) if security in view.securities else -1)
        )
    named = [f"{view.securities[number]}: {words}" for number, words in islice(price_words(block), most)]
    return _some(named, len(block.numbers), event.source)


def _some(named: list[str], count: int, source: str) -> str | None:
    more = f"; and {count - len(named):,} more" if count > len(named) else ""
    return f"{'; '.join(named)}{more} (from {source})" if named else None


def _indices(event: Any) -> list[str]:
    if isinstance(event, FactsRecorded):
        return [getattr(row, "index", None) or getattr(row, "code", "") for row in event.rows]
    return [*getattr(event, "indices", ()), getattr(event, "index", "")]


def _securities(event: Any) -> set[str]:
    companies = [verdict.company for verdict in getattr(event, "verdicts", ())]
    groups = [
        getattr(event, name, ()) for name in ("members", "factors", "units", "notes", "securities", "passed")
    ]
    return {getattr(event, "security", ""), *companies, *(name for group in groups for name in group)}


def _decision(event: Event) -> str:
    match event:
        case Publication():
            named = [f"{code} {level:.2f}" for code, level in zip(event.indices, event.levels, strict=True)]
            return "; ".join(named) or "No index was published"
        case ReviewDecided():
            outcomes = [verdict.outcome for verdict in event.verdicts]
            return f"{event.index}: " + ", ".join(
                f"{outcomes.count(each)} {each}" for each in ("add", "delete", "stay")
            )
        case ReviewApplied():
            return f"{event.index}: {len(event.members)} members, after {len(event.notes)} changes"
        case CappingDecided():
            return f"{event.index}: {len(event.factors)} securities capped by {event.method}. {event.note}"
        case EntrantsCapped():
            return f"{event.index}: {', '.join(event.factors)}. {event.note}"
        case MembersScreened():
            return f"{event.index}: {len(event.passed)} passed the screens, and {len(event.failed)} failed"
        case RebalanceDecided():
            return f"{event.index}: units for {len(event.units)} securities. {event.note}"
    return _other(event)


def _other(event: Event) -> str:
    match event:
        case SourcePreferred():
            return f"{event.security}: {event.source} is preferred for the {event.action}"
        case CloseHeld():
            return f"{event.index}: held back for {event.subject} {event.check}"
        case CloseResumed():
            return f"{event.index}: caught up from this day"
        case MessageReceived():
            words = event.function, event.event, event.security, event.sent
            return f"{event.source} {event.reference}: {' '.join(filter(None, words))}"
        case BatchRecorded():
            return (
                f"{event.command} by {people(event.actor, event.proposed_by)}"
                + f": {event.reason}" * bool(event.reason)
            )
    cells = codec.CONVERTER.unstructure(event).items()
    return ", ".join(
        f"{name} {_short(value)}"
        for name, value in cells
        if name != "day" and value not in (None, "", [], ())
    )


def _short(value: object) -> str:
    if isinstance(value, list | tuple):
        return " ".join(value[:10]) + (f" and {len(value) - 10:,} more" if len(value) > 10 else "")
    return str(value)
