"""The actions and dividends as one source has them, or as the desk does."""

from collections.abc import Collection
from datetime import date
from typing import cast

from ledger.entries import Entry
from ledger.events import ANNOUNCED, FactsRecorded, announced_topics
from ledger.view import LedgerView

DESK = "desk"  # the name that stands for the rows recorded with no source


def source_key(name: str) -> str:
    """A source's name in a standard form, so that `Alpha` and `ALPHA` are one source."""
    return name.casefold() or DESK


class SourceView(LedgerView):
    """A view whose only facts are one source's announcements.

    A source's new rows are matched against this view, so its references work just as the desk's do.
    """

    def __init__(self, view: LedgerView, source: str) -> None:
        super().__init__(view.journal, view.batch, closed=None, is_open=True)
        self._source = source_key(source)
        self.last_outdated_batch = 0  # no earlier edition recorded announcements

    def entries(
        self,
        topics: Collection[str],
        first: date | None = None,
        last: date | None = None,
        *,
        after: int = 0,
        mentioning: str | None = None,
    ) -> list[Entry]:
        found = super().entries(_announced(topics), first, last, after=after, mentioning=mentioning)
        return [each for each in found if source_key(_facts(each).announced_by) == self._source]

    def span(self, topics: Collection[str], *, after: int = 0) -> tuple[date, date] | None:
        return super().span(_announced(topics), after=after)


class DeskView(LedgerView):
    """A view without the golden copy, so that its actions and dividends are those that the desk recorded."""

    def __init__(self, view: LedgerView) -> None:
        super().__init__(view.journal, view.batch, view.closed, is_open=view.is_open)

    def entries(
        self,
        topics: Collection[str],
        first: date | None = None,
        last: date | None = None,
        *,
        after: int = 0,
        mentioning: str | None = None,
    ) -> list[Entry]:
        found = super().entries(topics, first, last, after=after, mentioning=mentioning)
        return [each for each in found if not getattr(each.event, "cites", ())]


def said_by(view: LedgerView, source: str) -> LedgerView:
    """A view of what one source has said. An empty name means the desk."""
    return DeskView(view) if source_key(source) == DESK else SourceView(view, source)


def has_sources(view: LedgerView) -> bool:
    return view.span(announced_topics()) is not None


def _announced(topics: Collection[str]) -> list[str]:
    return [topic for topic in announced_topics() if topic.removeprefix(ANNOUNCED) in topics]


def _facts(entry: Entry) -> FactsRecorded:
    return cast(FactsRecorded, entry.event)
