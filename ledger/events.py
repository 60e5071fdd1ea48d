"""The events that carry facts, and the header that ends each batch. Decisions are in `decisions`.

An event is stored under its *topic*, a name that never changes even if its class moves. To change an event's
fields, raise its `class_version`, and add a static method `upcast_v1_v2(state)` that edits the stored
dictionary.
"""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import ClassVar

from attrs import field, frozen

from ledger.facts import KINDS, Action, Dividend, Fact
from ledger.validators import one_of

PRICES = "prices"

RECORDED = "recorded"  # a new row for a day still open
LATE = "late"  # a new row for a day already closed
CORRECTED = "corrected"  # supersedes the row that had the same key
RETRACTED = "retracted"  # withdraws the row, which the event repeats in full
CHANGES = (RECORDED, LATE, CORRECTED, RETRACTED)
WITHDRAWN = "withdrawn"  # takes a row out of the golden copy, where that is no correction

ANNOUNCED = "announced."  # the prefix of the topics of what sources say, which no replay reads
SOURCED_KINDS = (Action.KIND, Dividend.KIND)

EVENT_TYPES: dict[str, type["Event"]] = {}
"""The event classes that have a fixed `TOPIC`, keyed by that topic."""


@frozen
class Event:
    """The base of everything that the journal records. A subclass is stored under its `TOPIC`."""

    TOPIC: ClassVar[str] = ""
    class_version: ClassVar[int] = 1

    @classmethod
    def __attrs_init_subclass__(cls) -> None:
        if cls.TOPIC:
            EVENT_TYPES[cls.TOPIC] = cls

    @property
    def topic(self) -> str:
        return self.TOPIC


@frozen
class DatedEvent(Event):
    """An event that takes effect on a particular day."""

    day: date  # when it takes effect


@frozen
class FactsRecorded(DatedEvent):
    """One day's rows of one kind of fact, from one file. The topic is, for example, `dividends.late`.

    Actions and dividends are of three sorts: the desk's own, a source's announcements, and the golden copy
    that is derived from both.
    """

    kind: str  # the kind of fact, such as "dividends"
    change: str = field(validator=one_of(*CHANGES, WITHDRAWN))
    source: str  # the name of the file
    rows: Sequence[Fact]  # in key order
    lines: tuple[int, ...]  # each row's line in that file
    announced_by: str = ""  # for announcements, the name of their source
    cites: tuple[str, ...] = ()  # for the golden copy, the announcements behind each row

    @property
    def topic(self) -> str:
        return f"{ANNOUNCED if self.announced_by else ''}{self.kind}.{self.change}"

    @property
    def withdraws(self) -> bool:
        return self.change in (RETRACTED, WITHDRAWN)


@frozen
class PricesRecorded(DatedEvent):
    """One day's prices from one source, as little-endian arrays.

    If a later event has a price for the same security and day, the later one is used.
    """

    change: str = field(validator=one_of(*CHANGES))
    source: str
    numbers: bytes | memoryview = field(repr=False)  # int32, ascending: see `SecuritiesNumbered`
    closes: bytes | memoryview = field(repr=False)  # float64
    volumes: bytes | memoryview = field(repr=False)  # float64 with NaN for none, or empty if all are none

    @property
    def kind(self) -> str:
        return PRICES

    @property
    def topic(self) -> str:
        return f"{PRICES}.{self.change}"


@frozen
class SecuritiesNumbered(Event):
    """New securities were given the next free numbers, counting from 0.

    Packed prices name a security by this number, and the calculation calls it the security's slot.
    """

    TOPIC = "securities.numbered"

    securities: tuple[str, ...]


@frozen
class StatusChanged(DatedEvent):
    """An index's live level was held, released, or declared indicative or firm again."""

    TOPIC = "status.changed"

    index: str
    change: str = field(validator=one_of("hold", "release", "indicative", "firm"))
    at: datetime
    level: float | None = None  # for a hold the last good level; for a release the one accepted


@frozen
class SourcePreferred(DatedEvent):
    """A person chose one source's version of an action or dividend. `day` is that version's ex-date."""

    TOPIC = "source.preferred"

    security: str
    action: str  # the kind of corporate action, or "dividend"
    source: str
    terms: str  # as `Announcement.version` spells them
    over: tuple[str, ...]  # the other sources' versions, for which any earlier preference ends


@frozen(kw_only=True)
class MessageTerms:
    """What a message says of an event. The fields mean what the columns of actions and dividends do."""

    action: str  # a kind of corporate action, "dividend", "name", or "EXRI" for the exercise of rights
    day: date | None
    other: str = ""
    new: Decimal | None = None
    old: Decimal | None = None
    price: Decimal | None = None
    amount: Decimal | None = None
    currency: str = ""
    code: str = ""
    name: str = ""


@frozen(kw_only=True)
class MessageReceived(Event):
    """A custodian's message about a corporate action. Only later imports of messages read it."""

    TOPIC = "message.received"

    source: str
    reference: str  # the source's id for the event
    security: str = ""  # empty for an exercise of rights that does not name the share
    event: str  # the standards' code for the type of event, such as DVCA
    function: str  # such as NEWM, REPL or CANC
    is_copy: bool
    sent: str  # when it was made, in ISO 8601, or empty
    message: str  # the source's id for the message, or empty
    replaces: tuple[str, ...]  # the ids of earlier messages
    links: tuple[str, ...]  # the market's id for the event, and the ids of related events
    rights: tuple[str, ...] = ()  # the codes of the rights that are handed out or exercised
    terms: MessageTerms | None = None  # None if it withdraws the event


PROPOSED = "proposed."


@frozen
class Proposed(Event):
    """An event that is waiting for approval. It is stored under a topic that no replay reads."""

    event: Event

    @property
    def topic(self) -> str:
        return PROPOSED + self.event.topic


@frozen
class SourceFile:
    """A file that a batch was read from, with the hash of its contents."""

    name: str
    sha256: str


@frozen
class BatchRecorded(Event):
    """A batch's header: who recorded it, when and why.

    The header is the batch's last event, so its hash covers all the others. It is also called the batch's
    *seal*.
    """

    TOPIC = "batch.recorded"
    class_version = 2

    number: int
    recorded_at: datetime  # UTC; always later than the previous batch's, even if the clock went back
    actor: str
    reason: str
    command: str
    software: str
    sources: tuple[SourceFile, ...]
    events: int  # not counting this one
    closed: date | None  # the last closed day, once this batch is recorded
    reaches_back: date | None  # the earliest closed day whose answers this batch may change
    edition: int  # of the calculation, in the release that recorded it
    signer: str = ""  # whose key signed the batch; not the actor, if a server signed on the actor's behalf
    proposed_by: str = ""  # the author of the proposal, if this batch approves one
    clock: datetime | None = None  # the clock's reading, only if the clock had gone back

    @property
    def proposer_and_approver(self) -> tuple[str, str]:
        """Who made the batch's changes, and who approved them. The second is empty if nobody had to."""
        return (self.proposed_by, self.actor) if self.proposed_by else (self.actor, "")

    @staticmethod
    def upcast_v1_v2(state: dict[str, object]) -> None:
        state["edition"] = 1


def fact_topics(*kinds: str, changes: tuple[str, ...] | None = None) -> list[str]:
    """The topics of these kinds of fact, or of all kinds."""
    return [
        f"{kind}.{change}"
        for kind in kinds or (PRICES, *KINDS)
        for change in changes or ((*CHANGES, WITHDRAWN) if kind in SOURCED_KINDS else CHANGES)
    ]


def announced_topics(*kinds: str) -> list[str]:
    """The topics of the sources' announcements. An announcement is never late, since it moves no level."""
    topics = fact_topics(*kinds or SOURCED_KINDS, changes=(RECORDED, CORRECTED, RETRACTED))
    return [ANNOUNCED + topic for topic in topics]


def all_topics() -> list[str]:
    """Every topic, apart from those of proposed events."""
    return [*fact_topics(), *announced_topics(), *EVENT_TYPES]
