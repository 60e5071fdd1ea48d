"""Records for programs that follow a ledger as it changes: the journal's feed, quotes, and live levels."""

import datetime
from typing import Any

from attrs import frozen

from indexledger.records.table import Emphasis


@frozen
class Head:
    """The end of the journal, as known at a batch."""

    batch: int
    """The number of the last batch."""
    position: int
    """The journal position of the last event."""
    hash: str
    """The hash of the last event, which depends on every event before it."""
    closed: datetime.date | None
    """The last closed day. Empty if no day is closed."""


@frozen
class FeedEvent:
    """One event of the journal, in full."""

    position: int
    """The event's position in the journal, counting from 1."""
    batch: int
    """The batch that recorded the event."""
    topic: str
    """The kind of event, such as `day.closed`."""
    date: datetime.date | None
    """The day on which the event takes effect, if it has one."""
    hash: str
    """The event's hash in the chain."""
    data: dict[str, Any]
    """The whole event, as JSON values."""
    stored: str | None
    """The stored bytes that the hash covers, in base64. Empty unless they were asked for."""


@frozen
class FeedPage:
    """A run of consecutive events from the journal."""

    events: tuple[FeedEvent, ...]
    """The events, in the order in which they were recorded."""
    next: int
    """The position to pass as `after` to get the next page."""
    more: bool
    """Whether the journal already has events for the next page."""


@frozen
class Quote:
    """A firm price for a security during the day."""

    security: str
    """The security's id."""
    price: float
    """The price in the security's currency, after any corporate action that took effect this morning."""
    at: datetime.datetime | None = None
    """The time of the quote. By default it is the time at which the quote arrives."""


@frozen
class RateQuote:
    """An exchange rate during the day."""

    currency: str
    """The currency's code."""
    per_usd: float
    """The amount of that currency for one US dollar."""
    at: datetime.datetime | None = None
    """The time of the quote. By default it is the time at which the quote arrives."""


@frozen
class QuoteReceipt:
    """What became of a batch of quotes and rates."""

    taken: int
    """The number of quotes that were used."""
    stale: int
    """The number ignored because they were older than a quote already used, or from another day."""
    frozen: int
    """The number ignored because the security is suspended."""
    held: tuple[str, ...]
    """The codes of the indices that these quotes moved past their limit, and which are now held."""
    warnings: tuple[str, ...]
    """Anything that needs attention."""


@frozen
class LiveLevel:
    """An index's level at one moment during the day."""

    index: str
    """The index's code."""
    at: datetime.datetime
    """The time of the level."""
    level: float
    """The price level, in index points."""
    change_percent: float
    """The change since the close of the business day before, in percent."""
    status: str
    """`FIRM`, `PART` (too few quotes), `IND` (indicative), `HELD` or `CLOSE` (outside the hours)."""
    firm_percent: float
    """The percentage of the index's market value that is in members quoted today."""
    official: bool = False
    """Whether the level is a published close. After hours it is false until the day's close is released."""

    _EMPHASIS = Emphasis(always="index at level status", heading="index", is_series=True)
