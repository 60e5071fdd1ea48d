"""The journal, and what an auditor asks of it."""

from functools import partial
from typing import Annotated

from fastapi import Query, Response

from indexledger import Ledger
from indexledger.records.audit import Verification
from indexledger.records.corrections import Correction
from indexledger.records.explanations import Difference
from indexledger.records.following import FeedPage, Head
from indexledger.records.journal import LoggedBatch, LoggedEvent
from indexledger.spelling import respell_verification
from indexledger.web.routes.answers import answer, model, rows_of
from indexledger.web.routes.parameters import (
    LARGEST_NUMBER,
    After,
    Ask,
    Books,
    From,
    Index,
    KnownAt,
    OnlyIndex,
    OnlySecurity,
    PublicKey,
    Tagged,
    To,
    queued,
    word,
)
from indexledger.web.routes.strict import strict_router
from indexledger.web.spelling import SERVICE

router = strict_router("Audit", dependencies=[queued("reads")])
slow = strict_router("Audit", dependencies=[queued("long work")])

Count = Annotated[int, Query(ge=1, le=10_000, description="At most this many events.")]
Number = Annotated[int | None, Query(ge=1, le=LARGEST_NUMBER)]


@router.get("/head", response_model=model(Head))
def head(tagged: Tagged, known_at: KnownAt = None) -> Response:
    """The last batch, with the position and hash of its last event."""
    return tagged.at(known_at, lambda found: answer(found, found.batch))


@router.get("/log", **rows_of(LoggedBatch))
def log(ask: Ask, last: Number = None) -> Response:
    """The batches, or just the `last` so many, oldest first."""
    return ask.table(Ledger.log, last=last)


@router.get("/events", **rows_of(LoggedEvent))
def events(
    ask: Ask,
    batch: Number = None,
    topic: Annotated[str | None, word("Such as prices, corrected, or prices.corrected.")] = None,
    security: OnlySecurity = None,
    index: OnlyIndex = None,
    start: From = None,
    end: To = None,
    after: After = 0,
    limit: Count = 1000,
) -> Response:
    """A line about each event, in recorded order."""
    about = {"batch": batch, "topic": topic, "security": security, "index": index}
    return ask.table(Ledger.events, **about, start=start, end=end, after=after, limit=limit)


@router.get("/feed", response_model=model(FeedPage))
def feed(
    tagged: Tagged,
    after: After = 0,
    limit: Count = 1000,
    max_bytes: Annotated[int, Query(ge=1, le=16_000_000, description="One event always fits.")] = 4_000_000,
    stored: Annotated[bool, Query(description="Add the bytes that each hash covers.")] = False,
    known_at: KnownAt = None,
) -> Response:
    """Whole events in recorded order. To follow the journal, give each page's `next` as `after`."""
    page = partial(tagged.ledger.feed, after=after, limit=limit, max_bytes=max_bytes, stored=stored)
    return tagged.at(known_at, lambda head: answer(page(known_at=head.batch), head.batch))


@router.get("/corrections", **rows_of(Correction))
def corrections(ask: Ask, start: From = None, end: To = None) -> Response:
    """Each row that was corrected, retracted or late, with what stood before it."""
    return ask.table(Ledger.corrections, start=start, end=end)


@router.get("/diff", **rows_of(Difference))
def diff(
    ask: Ask, index: Index, against: Annotated[str, word("The other moment, like known_at.")]
) -> Response:
    """The facts, decisions, members and levels that differ between two moments."""
    work = partial(ask.untagged().table, Ledger.diff, index, against=against)
    return ask.tagged.latest(work) if ask.tagged else work()  # the other moment may be the later one


@slow.get("/verify", response_model=model(Verification))
def verify(
    ledger: Books,
    head: Annotated[str | None, word("An earlier head, which the chain must hold.")] = None,
    public_key: PublicKey = None,
) -> Response:
    """Check the hash chain, and replay from nothing against all that is cached and published."""
    return answer(respell_verification(ledger.verify(head=head, public_key=public_key), SERVICE))
