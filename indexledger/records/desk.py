"""Answers for the daily round: the day at a glance, the calendar, prices, and files for clients."""

import datetime

from attrs import field, frozen

from indexledger.records.answers import Upcoming
from indexledger.records.checks import Finding
from indexledger.records.corrections import Impact
from indexledger.records.journal import ClosingLevel
from indexledger.records.table import Emphasis, Records, WithTables, counted


@frozen
class CalendarEntry:
    """A corporate action or a dividend, with its status and history."""

    date: datetime.date
    """The day on which it takes effect: the ex-date."""
    security: str
    """The security's id."""
    action: str
    """The kind of corporate action, or `dividend`."""
    terms: str
    """The ratio, price or amount, in words."""
    status: str
    """`announced`, `amended`, `cancelled` or `applied`."""
    reference: str
    """The data vendor's id for the event, if one was given."""
    announced_at: datetime.datetime
    """When the ledger first recorded the event, in UTC."""
    changes: str
    """How the event has been amended since it was first recorded, in words."""
    indices: str
    """The codes of the indices that it affects, separated by spaces."""
    batch: int
    """The batch that last changed the event."""
    source: str = ""
    """The source whose terms stand, if any source has announced the event."""
    announcements: str = ""
    """What each source says, and when that was recorded."""
    why: str = ""
    """Why that source stands, with the person and the reason if it was preferred."""

    _EMPHASIS = Emphasis(
        always="date security action terms status", then="changes indices reference source", is_series=True
    )


@frozen
class Price:
    """One security's close on one day, as recorded."""

    date: datetime.date
    """The trading day."""
    security: str
    """The security's id."""
    close: float
    """The closing price as traded, in the security's currency, not adjusted for later actions."""
    volume: float | None
    """The number of shares traded, if it was given."""

    _EMPHASIS = Emphasis(always="date security close", heading="security", is_series=True)


@frozen
class Delivery:
    """How much of one kind of input has arrived for the day."""

    kind: str
    """`prices` or `fx`, and `benchmarks` or `forwards` if a derived index reads them."""
    rows: int
    """The number of rows recorded for the day."""
    missing: int
    """The number of members unpriced though their market was open, or of needed currencies with no rate."""
    names: str
    """The first few of the securities or currencies that are missing. `Today.missing` has them all."""

    _EMPHASIS = Emphasis(always="kind rows missing names")


@frozen
class MissingInput:
    """A price, rate or benchmark that a day needs, and that has not arrived."""

    date: datetime.date
    """The day that lacks it."""
    kind: str
    """`prices`, `fx`, `benchmarks` or `forwards`."""
    subject: str
    """The security's id, the currency's code or the benchmark's name."""
    name: str
    """The security's name. Empty for the other kinds."""
    indices: str
    """The codes of the indices that need it, separated by spaces."""

    _EMPHASIS = Emphasis(always="date kind subject", then="name indices")


@frozen
class OpenDay:
    """A day that is not closed yet, or that a held index still lacks."""

    date: datetime.date
    """The day."""
    status: str
    """`ready`, `not ready` (a close would publish it all the same) or `blocked` (a close would not)."""
    prices: int
    """The number of prices recorded for the day."""
    missing: int
    """The number of prices, rates and benchmarks that are missing."""
    findings: int
    """The number of the day's findings that nobody has accepted."""

    _EMPHASIS = Emphasis(always="date status prices missing findings", is_series=True)


@frozen
class Today(WithTables):
    """The day's work at a glance: what has arrived, what looks wrong, and what a close would publish."""

    date: datetime.date
    """The day on which a close would stop or end now. With no new prices, it is the next day to close."""
    deliveries: Records[Delivery] = field(repr=counted)
    """The prices and exchange rates that have arrived for that day."""
    findings: Records[Finding] = field(repr=counted)
    """The data that looks wrong."""
    levels: Records[ClosingLevel] = field(repr=counted)
    """The levels that a close would give for `date`."""
    awaiting: Records[Impact] = field(repr=counted)
    """The indices whose published figures are waiting for a restatement."""
    actions: Records[CalendarEntry] = field(repr=counted)
    """The corporate actions and dividends of the open days, and of the next open."""
    changes: Records[Upcoming] = field(repr=counted)
    """The entries, exits, share reports, share changes and new weights, through the open after `date`."""
    notes: tuple[str, ...]
    """Anything else to know, such as why a close would be refused."""
    state: str = field(default="", kw_only=True)
    """`closed`, `waiting`, `overdue`, `ready`, `not ready`, `blocked` or `held`."""
    summary: str = field(default="", kw_only=True)
    """The state and its causes, in one sentence."""
    days: Records[OpenDay] = field(default=Records(OpenDay, ()), repr=counted, kw_only=True)
    """Every open day."""
    open_levels: Records[ClosingLevel] = field(default=Records(ClosingLevel, ()), repr=counted, kw_only=True)
    """The levels of every open day, including any day after the one at which a close would stop."""
    missing: Records[MissingInput] = field(default=Records(MissingInput, ()), repr=counted, kw_only=True)
    """Each input that is missing for an open day, or for `date`."""

    @property
    def is_due(self) -> bool:
        """Whether the inputs of `date` should have come. After a good close, the next day's are not late."""
        return self.days[-1].date >= self.date if self.days else self.state in ("overdue", "not ready")

    @property
    def late(self) -> Records[MissingInput]:
        """Those of `missing` that should have come."""
        return Records(MissingInput, (each for each in self.missing if self.is_due or each.date != self.date))


@frozen
class PackFile:
    """One file that `pack` wrote for an index's clients."""

    path: str
    """Where the file was written."""
    holds: str
    """What the file contains."""
    rows: int | None
    """The number of rows of data, if the file is one table."""

    _EMPHASIS = Emphasis(always="path holds rows")
