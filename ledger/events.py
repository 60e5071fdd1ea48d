"""The events that carry facts and frame batches. Decisions are in `decisions`.

A topic names an event in the journal for ever, wherever its class may move. To change an event's fields,
raise its `class_version` and add a static `upcast_v1_v2(state)` that edits the stored dictionary.
"""

from collections.abc import Sequence
from datetime import date, datetime
from typing import ClassVar

from attrs import field, frozen

from ledger.facts import KINDS, Fact
from ledger.validators import one_of

PRICES = "prices"

RECORDED = "recorded"  # a new row for a day still open
LATE = "late"  # a new row for a day already closed
CORRECTED = "corrected"  # supersedes the row that had the same key
RETRACTED = "retracted"  # withdraws the row, which the event repeats in full
CHANGES = (RECORDED, LATE, CORRECTED, RETRACTED)

EVENT_TYPES: dict[str, type["Event"]] = {}
"""Each event class that has a topic of its own, by that topic."""


@frozen
class Event:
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
    day: date  # when it takes effect


@frozen
class FactsRecorded(DatedEvent):
    """One day's rows of one kind, from one source. Its topic is `dividends.corrected` or the like."""

    kind: str
    change: str = field(validator=one_of(*CHANGES))
    source: str
    rows: Sequence[Fact]  # in key order
    lines: tuple[int, ...]  # where each row stood in its source

    @property
    def topic(self) -> str:
        return f"{self.kind}.{self.change}"


@frozen
class PricesRecorded(DatedEvent):
    """One day's prices from one source, as little-endian arrays. A later event lies over an earlier."""

    change: str = field(validator=one_of(*CHANGES))
    source: str
    numbers: bytes = field(repr=False)  # int32, ascending: see `SecuritiesNumbered`
    closes: bytes = field(repr=False)  # float64
    volumes: bytes = field(repr=False)  # float64 with NaN for none, or empty if there are none at all

    @property
    def kind(self) -> str:
        return PRICES

    @property
    def topic(self) -> str:
        return f"{PRICES}.{self.change}"


@frozen
class SecuritiesNumbered(Event):
    """Gives new ids the next free numbers, counted from 0, by which packed prices name them."""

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


PROPOSED = "proposed."


@frozen
class Proposed(Event):
    """An event that awaits approval. It has that event's bytes, under a topic that no replay reads."""

    event: Event

    @property
    def topic(self) -> str:
        return PROPOSED + self.event.topic


@frozen
class SourceFile:
    name: str
    sha256: str


@frozen
class BatchRecorded(Event):
    """The last event of every batch, so that its hash seals them all."""

    TOPIC = "batch.recorded"
    class_version = 2

    number: int
    recorded_at: datetime  # UTC, and later than the batch before, whatever the clock did
    actor: str
    reason: str
    command: str
    software: str
    sources: tuple[SourceFile, ...]
    events: int  # not counting this one
    closed: date | None  # the last closed day, once this batch is in
    reaches_back: date | None  # the earliest day already closed whose answers it may change
    edition: int  # of the calculation, in the release that recorded it
    signer: str = ""  # whose key signed it. It differs from the actor only where a server vouched for one.
    proposed_by: str = ""  # the first of two people, if the actor approved a proposal
    clock: datetime | None = (
        None  # what the clock said, if it had gone back, so that the true time is unknown
    )

    @staticmethod
    def upcast_v1_v2(state: dict[str, object]) -> None:
        state["edition"] = 1


def fact_topics(*kinds: str, changes: tuple[str, ...] = CHANGES) -> list[str]:
    """The topics of these kinds of fact, or of all kinds."""
    return [f"{kind}.{change}" for kind in kinds or (PRICES, *KINDS) for change in changes]
