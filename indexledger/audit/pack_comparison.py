"""Comparing a file in an audit pack that another release made with the file that this release derives.

The bytes may differ for innocent reasons: a new column, new wording, or an earlier edition's rounding.
"""

import csv
import io
from collections.abc import Iterator
from datetime import date
from itertools import zip_longest
from typing import IO

from ledger.editions import is_same_figure

LEVELS_FILE = "levels.csv"
# These follow from the calculation, so an edition may change them. All others only list the journal.
CALCULATED = (LEVELS_FILE, "constituents.csv", "changes.csv", "drift.csv", "summary.txt")

_WORDING = ("note", "summary", "was", "now", "detail", "was_words", "now_words")
_LARGEST_GROWTH = 4  # no release's file is this many times another's, so a larger one is not read


def read_counterpart(file: IO[bytes], ours: str) -> str:
    return file.read(_LARGEST_GROWTH * len(ours) + 65_536).decode(errors="replace")


def differences(name: str, theirs: str, ours: str, edition: int) -> Iterator[tuple[date | None, str]]:
    """For each cell that differs, its row's date if it has one, and its column."""
    if not name.endswith(".csv"):
        # A later release may add lines, such as a new setting of a rulebook.
        if not set(theirs.splitlines()) <= set(ours.splitlines()):
            yield None, ""
        return
    try:
        for was, now in zip_longest(*(csv.DictReader(io.StringIO(text)) for text in (theirs, ours))):
            if was is None or now is None:
                yield None, ""
                return
            day = date.fromisoformat(now["date"]) if now.get("date") else None
            for column in was.keys() - set(_WORDING):
                if not _is_same_cell(was[column], now.get(column), edition):
                    yield day, column
    except csv.Error:
        yield None, ""


def _is_same_cell(was: str | None, now: str | None, edition: int) -> bool:
    if isinstance(was, str) and was.startswith("'-") and was[1:] == now:
        return True  # releases before 0.3.0 put an apostrophe before a negative number in a column of text
    try:
        return was == now or is_same_figure(float(str(was)), float(str(now)), edition)
    except ValueError:
        return False
