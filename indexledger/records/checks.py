"""What `check` finds."""

import datetime

from attrs import frozen

from indexledger.records.table import Emphasis

# The findings that stop a close and cannot be accepted.
FUTURE_DATE, LIMITS_CANNOT_HOLD = "future_date", "limits_cannot_hold"
SOURCES_DISAGREE, CANNOT_CALCULATE = "sources_disagree", "cannot_calculate"

SHORT_NOTICE = "short_notice"


@frozen(order=True)
class Finding:
    """Data that looks wrong.

    The date, security and check together identify a finding, and `accept` takes those three.
    """

    date: datetime.date
    """The day of the suspect data."""
    security: str
    """The security's id, or a currency's code, or `*` for many securities at once."""
    check: str
    """The name of the check that reported it."""
    detail: str
    """What was seen, the likely cause, and what to do."""

    _EMPHASIS = Emphasis(always="date security check detail")

    def __str__(self) -> str:
        return f"{self.date} {self.security} {self.check}: {self.detail}"
