"""What vendors and custodians said about corporate actions and dividends, and who was believed."""

import datetime

from attrs import frozen

from indexledger.records.table import Emphasis


@frozen
class Conflict:
    """What one source says of an event on which the sources disagree."""

    date: datetime.date
    """The ex-date that this source gives."""
    security: str
    """The security's id."""
    action: str
    """The kind of corporate action, or `dividend`."""
    source: str
    """The source's name, or `desk` for a row that was recorded with none."""
    terms: str
    """This source's ratio, price or amount in words, or `cancelled`."""
    stands: str
    """`yes` for the version that the indices apply, and `no` for the others."""
    reference: str
    """This source's id for the event."""
    settled: str
    """`yes` if a person has preferred a source, and `no` if the event still stops a close."""
    why: str
    """Why the version that stands was chosen, in words."""

    _EMPHASIS = Emphasis(always="date security action source terms stands", then="settled reference")


@frozen
class AnnouncementEntry:
    """One version of what one source said about a corporate action or a dividend."""

    date: datetime.date
    """The ex-date of the version that stands. It is the same on all of an event's rows."""
    security: str
    """The security's id."""
    action: str
    """The kind of corporate action, or `dividend`, as this source calls it."""
    source: str
    """The source's name, or `desk` for a row that was recorded with none."""
    reference: str
    """This source's id for the event."""
    ex_date: datetime.date
    """The ex-date that this version gives."""
    terms: str
    """This version's ratio, price or amount in words, or `cancelled` or `retracted`."""
    outcome: str
    """`stands`; `agrees` with the version that stands, or is `overruled`; or `replaced` by its source."""
    announced_at: datetime.datetime
    """When the ledger recorded this version, in UTC."""
    batch: int
    """The batch that recorded it."""
    file: str
    """The file that it came from."""
    line: int | None
    """The line in that file."""
    why: str
    """For the version that stands, why it was chosen, in words."""
    chosen_by: str
    """For a version that a person preferred, who that was."""
    reason: str
    """For such a version, that person's reason."""

    _EMPHASIS = Emphasis(
        always="date security action source terms outcome", then="ex_date announced_at why reference batch"
    )


@frozen
class SourceSummary:
    """One source's record over a period."""

    source: str
    """The source's name, or `desk` for rows with none that a source also announced."""
    events: int
    """The number of events that it announced."""
    missed: int
    """The number of live events that only other sources announced."""
    alone: int
    """The number of its events that no other source announced."""
    first: int
    """The number of its other events that it announced in an earlier batch than every other source."""
    amended: int
    """The number of its events whose date or terms it changed, or that it cancelled."""
    overruled: int
    """The number of its events on which it disagrees with the version that stands."""

    _EMPHASIS = Emphasis(always="source events first overruled", then="missed alone amended")
