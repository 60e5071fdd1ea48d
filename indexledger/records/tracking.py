"""Answers about tracker files, and about comparing other people's figures with the ledger's."""

import datetime

from attrs import frozen

from indexledger.records.table import Emphasis

NOT_COMPARED = "Not compared:"  # the prefix of each note about something that `reconcile` left out


@frozen
class WrittenFile:
    """One tracker file or exchange-rate file that `tracker` wrote."""

    date: datetime.date
    """The day of the open that a tracker file describes; for exchange rates, the close before it."""
    kind: str
    """`tracker` or `rates`."""
    path: str
    """Where the file was written."""
    status: str
    """`new`, `unchanged` or `replaced`, compared with any file that was already there."""
    amendments: int | None
    """The number of amendments in a tracker file."""
    dividends: int | None
    """The number of dividends in a tracker file."""

    _EMPHASIS = Emphasis(always="date kind path status amendments dividends")


@frozen
class Discrepancy:
    """One figure on which a file and the ledger disagree, or a row that only one of them has."""

    date: datetime.date
    """The day concerned."""
    index: str | None
    """The code of the index concerned, if there is one."""
    subject: str | None
    """The security, currency or other subject concerned, if there is one."""
    item: str
    """The name of the figure or row that differs."""
    in_file: str
    """What the file has."""
    in_ledger: str
    """What the ledger has."""
    difference: float | None
    """The file's figure minus the ledger's, in the unit of the item."""
    file: str
    """The name of the file."""
    line: int | None
    """The line in that file, if it has the row."""
    detail: str = ""
    """What may explain the difference: that day's events, a change of edition, or an unknown id."""

    _EMPHASIS = Emphasis(
        always="date index subject item in_file in_ledger detail",
        then="difference line file",
        heading="index file",
        is_series=True,
    )
