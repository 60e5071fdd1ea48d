"""Answers about tracker files, and about others' figures."""

import datetime

from attrs import frozen

from indexledger.records.table import Emphasis

NOT_COMPARED = "Not compared:"  # starts each note of something that `reconcile` left out


@frozen
class WrittenFile:
    date: datetime.date  # of the open, or for exchange rates of the close before it
    kind: str  # tracker or rates
    path: str
    status: str  # new, unchanged or replaced
    amendments: int | None
    dividends: int | None

    _EMPHASIS = Emphasis(always="date kind path status amendments dividends")


@frozen
class Discrepancy:
    """One figure on which a file and the ledger disagree, or a row that only one of them has."""

    date: datetime.date
    index: str | None
    subject: str | None  # a security or a currency
    item: str
    in_file: str
    in_ledger: str
    difference: float | None  # the file's figure less the ledger's
    file: str
    line: int | None
    detail: str = ""  # the events of a return that misses, or the edition that accounts for a difference

    _EMPHASIS = Emphasis(
        always="date index subject item in_file in_ledger detail",
        then="difference line file",
        heading="index file",
        is_series=True,
    )
