"""Tracks what has been committed, so that a later failure is not reported as if nothing was recorded."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from attrs import frozen

from indexledger.records.journal import Receipt


@frozen
class Commit:
    sentence: str  # tells the user what was committed
    receipt: Receipt | None = None  # none for a restore, or if the commit's outcome is unknown


_WATCHED: ContextVar[list[Commit] | None] = ContextVar("commits", default=None)


@contextmanager
def watching_commits() -> Iterator[list[Commit]]:
    """Yield a list that collects every commit made inside the `with` block, by any `Ledger`."""
    commits: list[Commit] = []
    token = _WATCHED.set(commits)
    try:
        yield commits
    finally:
        _WATCHED.reset(token)


def note_commit(sentence: str, receipt: Receipt | None = None) -> None:
    if (commits := _WATCHED.get()) is not None:
        commits.append(Commit(sentence, receipt))


def receipt_line(receipt: Receipt) -> str:
    return f"{'Proposed as' if receipt.proposed else 'Recorded'} batch {receipt.batch}. Head: {receipt.head}"
