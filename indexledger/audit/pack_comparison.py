"""Comparing a file in another release's audit pack with the same file as this release derives it.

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
# The files that hold calculated results, which an edition may change. The others only list recorded events.
CALCULATED = (LEVELS_FILE, "constituents.csv", "changes.csv", "drift.csv", "summary.txt")
NEWER_FILES = ("incidents.csv", "discretion.csv")  # which the packs of editions 1 and 2 lack

_WORDING = ("note", "summary", "was", "now", "detail", "was_words", "now_words")
# Before edition 3, these lines of the summary spoke of the whole ledger's corrections, and not the index's.
_REDEFINED_LINES = ("Rows corrected, retracted or late ", "period. Corrections and accepted findings ")
_LARGEST_GROWTH = 4  # read at most this many times the size of this release's file


def read_counterpart(file: IO[bytes], ours: str) -> str:
    return file.read(_LARGEST_GROWTH * len(ours) + 65_536).decode(errors="replace")


def differences(name: str, theirs: str, ours: str, edition: int) -> Iterator[tuple[date | None, str]]:
    """Yield (row's date or None, column) for each cell that differs.

    A difference that is not in any one cell, such as a missing row, gives `(None, "")`.
    """
    if not name.endswith(".csv"):
        # A later release may add lines, such as a new setting of a rulebook.
        missing = set(theirs.splitlines()) - set(ours.splitlines())
        if any(edition >= 3 or not line.startswith(_REDEFINED_LINES) for line in missing):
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
