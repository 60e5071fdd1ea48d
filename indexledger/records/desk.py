"""Answers for the daily round."""

import datetime

from attrs import field, frozen

from indexledger.records.answers import Upcoming
from indexledger.records.checks import Finding
from indexledger.records.corrections import Impact
from indexledger.records.journal import ClosingLevel
from indexledger.records.table import Emphasis, Records, WithTables, counted


@frozen
class CalendarEntry:
    """A corporate action or a dividend."""

    date: datetime.date
    security: str
    action: str
    terms: str
    status: str  # announced, amended, cancelled or applied
    reference: str
    announced_at: datetime.datetime  # when the ledger first knew of it
    changes: str  # since then
    indices: str  # that it touches, with spaces between
    batch: int  # that last changed it

    _EMPHASIS = Emphasis(
        always="date security action terms status", then="changes indices reference", is_series=True
    )


@frozen
class Price:
    date: datetime.date
    security: str
    close: float
    volume: float | None

    _EMPHASIS = Emphasis(always="date security close", heading="security", is_series=True)


@frozen
class Delivery:
    """What the ledger has of one kind of input for the day."""

    kind: str
    rows: int
    missing: int  # of the members whose market was open, or of the currencies that the indices need
    names: str  # the first few of those

    _EMPHASIS = Emphasis(always="kind rows missing names")


@frozen
class Today(WithTables):
    date: datetime.date  # the day that a close would hold back or end on, or else the next to close
    deliveries: Records[Delivery] = field(repr=counted)
    findings: Records[Finding] = field(repr=counted)
    levels: Records[ClosingLevel] = field(repr=counted)  # that a close would give
    awaiting: Records[Impact] = field(repr=counted)  # restatement
    actions: Records[CalendarEntry] = field(repr=counted)  # through the open after `date`
    changes: Records[Upcoming] = field(
        repr=counted
    )  # likewise: entries, exits, share changes and new weights
    notes: tuple[str, ...]


@frozen
class PackFile:
    path: str
    holds: str
    rows: int | None

    _EMPHASIS = Emphasis(always="path holds rows")
