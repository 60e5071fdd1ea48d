"""What a write would change, for a person to look at before it is recorded."""

import datetime

from attrs import frozen

from indexledger.records.corrections import RestatedLevel
from indexledger.records.desk import Today
from indexledger.records.table import Emphasis, Records


@frozen
class FileRead:
    """The rows of one kind that one file would add or change."""

    file: str
    """The file's name."""
    read_as: str
    """The kind of input that its rows were taken for. Empty if the file has nothing new."""
    rows: int
    """The number of rows that are new, corrected or withdrawn."""
    first: datetime.date | None
    """The earliest of their dates."""
    last: datetime.date | None
    """The latest of their dates."""

    _EMPHASIS = Emphasis(always="file read_as rows", then="first last")


@frozen
class ChangedRow:
    """One row that a write would record."""

    date: datetime.date
    """The day on which the row takes effect."""
    about: str
    """The security, company, currency, calendar or index that the row is about."""
    was: str
    """The values that it replaces, in words."""
    now: str
    """The new values, in words. Empty if the row is withdrawn."""
    kind: str
    """The kind of input, with the source if it is an announcement."""
    change: str
    """`new`, `late`, `corrected`, `retracted` or `withdrawn`."""

    _EMPHASIS = Emphasis(always="date about was now", then="kind change")


@frozen
class Preview:
    """The rows that a write would record, and their effect."""

    files: Records[FileRead]
    """How each file was read."""
    rows: Records[ChangedRow]
    """The first of the rows, starting with those that change the past."""
    count: int
    """The number of rows in all."""
    restated: Records[RestatedLevel]
    """The levels that it would publish again."""
    left: Records[RestatedLevel]
    """The wrong levels that it would leave standing."""
    effect: str
    """What would happen to the levels of the closed days, in words."""
    then: Today
    """The day's work, as it would then stand."""
