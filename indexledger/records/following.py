"""For those who follow a ledger as it goes: the journal's feed, quotes, and live levels."""

import datetime
from typing import Any

from attrs import frozen

from indexledger.records.table import Emphasis


@frozen
class Head:
    """The end of the journal, as known at a batch."""

    batch: int
    position: int
    hash: str
    closed: datetime.date | None  # the last closed day


@frozen
class FeedEvent:
    position: int
    batch: int
    topic: str
    date: datetime.date | None
    hash: str
    data: dict[str, Any]  # the whole event, in JSON's types
    stored: str | None  # if asked for, the bytes that the hash covers, in base64


@frozen
class FeedPage:
    events: tuple[FeedEvent, ...]
    next: int  # the `after` of the next page
    more: bool  # whether that page has events already


@frozen
class Quote:
    """A firm price in the security's own currency, on today's terms: after any action of this morning."""

    security: str
    price: float
    at: datetime.datetime | None = None  # by default, when it arrives


@frozen
class RateQuote:
    currency: str
    per_usd: float
    at: datetime.datetime | None = None


@frozen
class QuoteReceipt:
    """What became of a batch of quotes and rates."""

    taken: int
    stale: int  # older than one already taken, or of another day
    frozen: int  # for a suspended security
    held: tuple[str, ...]  # the indices that this batch took past their limit
    warnings: tuple[str, ...]


@frozen
class LiveLevel:
    index: str
    at: datetime.datetime
    level: float
    change_percent: float  # since the close of the business day before
    status: str  # FIRM, CLOSE, HELD, IND or PART
    firm_percent: float  # of market value, in members with a firm price today

    _EMPHASIS = Emphasis(always="index at level status", heading="index", is_series=True)
