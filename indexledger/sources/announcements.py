"""What each source now says about each action or dividend, and what it said before."""

from collections.abc import Collection, Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple, cast

from ledger.actions import ActionKind
from ledger.effective_rows import StandingFact, StandingFacts
from ledger.entries import Entry
from ledger.events import RETRACTED, FactsRecorded
from ledger.facts import KINDS, Action, Announced
from ledger.identity import Key, with_key
from ledger.numbers import plain
from ledger.source_view import DESK, source_key

DIVIDEND = "dividend"
MATCHING_DAYS = 5  # the most weekdays by which two sources' ex-dates for one event may differ

_TERMS = ("other", "new", "old", "price", "amount", "currency", "shares", "acceptance", "basis", "time")

Subject = tuple[str, str]
"""A security and a family of events. Only announcements with one subject can be of one event."""


class Announcement(NamedTuple):
    """One version of what one source said about one event."""

    source: str
    row: Announced
    file: str
    line: int
    batch: int
    is_retracted: bool = False  # the source never meant it, or has moved the event to another date
    earlier: tuple["Announcement", ...] = ()  # the source's earlier versions, oldest first

    @property
    def first(self) -> "Announcement":
        return self.earlier[0] if self.earlier else self

    @property
    def name(self) -> str:
        return f"{self.source} {self.row.reference}".strip()

    @property
    def version(self) -> str:
        """The source, date and terms as one text, which changes only if one of them does."""
        row = self.row
        terms = (getattr(row, name, None) for name in _TERMS)
        cells = [plain(each) if isinstance(each, Decimal) else str(each or "") for each in terms]
        state = "cancelled" if row.is_cancelled else RETRACTED * self.is_retracted
        return "|".join([source_key(self.source), str(row.date), action_name(row), *cells, state])

    @property
    def unchanged_since(self) -> int:
        """The batch from which the source has given these terms without a break."""
        batch, version = self.batch, self.version
        for each in reversed(self.earlier):
            if each.version != version:
                break
            batch = each.batch
        return batch


def action_name(row: Announced) -> str:
    return row.action if isinstance(row, Action) else DIVIDEND


def subject_of(row: Announced) -> Subject:
    """One vendor's bonus issue is another's split, so those two are one family."""
    name = action_name(row)
    return row.security, str(ActionKind.SPLIT) if name == ActionKind.BONUS else name


def weekdays_apart(one: date, other: date) -> int:
    return abs(_weekday_number(one) - _weekday_number(other))


def _weekday_number(day: date) -> int:
    """The count of weekdays since the calendar began. A weekend counts as the Monday after it."""
    weeks, weekday = divmod(day.toordinal() - 1, 7)
    return 5 * weeks + min(weekday, 5)


def current_announcements(entries: Iterable[Entry], securities: Collection[str] | None) -> list[Announcement]:
    """Each source's live announcements and its cancellations. The desk's own rows count as one source's.

    `entries` are in recorded order. Those of the golden copy are passed over.
    """
    by_source: dict[tuple[str, str], list[Entry]] = {}
    for entry in entries:
        event = cast(FactsRecorded, entry.event)
        if not event.cites:
            by_source.setdefault((source_key(event.announced_by), event.kind), []).append(entry)
    found: list[Announcement] = []
    for (_, kind), own in by_source.items():  # one at a time, since a `_Said` takes much memory
        said = _Said(kind)
        for entry in own:
            said.add(entry, securities)
        found += said.current()
    return found


class _Said:
    """All that one source has said of one kind of fact, built up from its journal entries."""

    def __init__(self, kind: str) -> None:
        self._standing = StandingFacts(KINDS[kind])
        self._live: dict[StandingFact, Announcement] = {}
        self._ended: dict[Key, Announcement] = {}  # cancelled or retracted, by `_name`
        self._left_behind: list[Announcement] = []

    def current(self) -> Iterator[Announcement]:
        yield from self._live.values()
        yield from (each for each in self._ended.values() if each.row.is_cancelled)
        yield from self._left_behind

    def add(self, entry: Entry, securities: Collection[str] | None) -> None:
        event = cast(FactsRecorded, entry.event)
        source, facts = event.announced_by or DESK, self._standing.add(entry)
        for stored, line, fact in zip(event.rows, event.lines, facts, strict=True):
            row = cast(Announced, fact.row if len(fact.stored) > 1 else stored)
            if securities is not None and row.security not in securities:
                continue
            if not event.withdraws:
                now = Announcement(source, row, event.source, line, entry.batch)
                was = self._live.get(fact) or self._resumed(now)
                self._live[fact] = _after(was, now) if was else now
            elif not fact.stored:
                was = self._live.pop(fact, None)
                if was and was.row.reference != row.reference:  # it was recorded with and without one
                    row = with_key(row, was.row.key)
                now = Announcement(source, row, event.source, line, entry.batch, not row.is_cancelled)
                self._ended[_name(row)] = _after(was, now) if was else now

    def _resumed(self, now: Announcement) -> Announcement | None:
        """The cancellation or retraction that `now` follows, if it moves or reinstates an event."""
        was = self._ended.pop(_name(now.row), None) if self._ended else None
        if was and was.row.is_cancelled and weekdays_apart(was.row.date, now.row.date) > MATCHING_DAYS:
            self._left_behind.append(was)  # the source still denies that anything happens on the old date
        return was


def _name(row: Announced) -> Key:
    return (row.security, row.reference) if row.reference else row.key


def _after(was: Announcement, now: Announcement) -> Announcement:
    is_move = was.is_retracted and was.batch == now.batch  # a move is stored as a retraction and a new row
    return now._replace(earlier=was.earlier if is_move else (*was.earlier, was._replace(earlier=())))
