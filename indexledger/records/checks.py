"""What `check` finds."""

import datetime

from attrs import frozen

from indexledger.records.table import Emphasis

FUTURE_DATE = "future_date"  # the one finding that stops a close and cannot be accepted


@frozen(order=True)
class Finding:
    """The first three fields identify it, and are what `accept` takes."""

    date: datetime.date
    security: str  # or a currency, or `*` for many securities at once
    check: str
    detail: str  # what was seen, the likely cause and the cure

    _EMPHASIS = Emphasis(always="date security check detail")

    def __str__(self) -> str:
        return f"{self.date} {self.security} {self.check}: {self.detail}"
