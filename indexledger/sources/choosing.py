"""Whose terms stand for an event: a person's preference, the desk's own row, and then the precedence."""

from collections.abc import Sequence
from datetime import date
from itertools import combinations
from typing import NamedTuple

from attrs import frozen

from indexledger.sources.announcements import Announcement, Subject, subject_of
from indexledger.sources.comparing import OwnCurrency, agree, filled
from ledger.events import SourcePreferred
from ledger.facts import Announced
from ledger.identity import with_cells
from ledger.rulebook import SourcePolicy
from ledger.source_view import DESK, source_key


class Preference(NamedTuple):
    """A person's choice of a source, with the batch that recorded it."""

    choice: SourcePreferred
    batch: int


@frozen
class SourcedEvent:
    """One corporate action or dividend, with all that the sources say of it."""

    announcements: Sequence[Announcement]  # one from each source; the first is the one that stands
    golden: Announced | None  # the row that the indices apply, or None if a cancellation stands
    disagree: bool
    preference: Preference | None
    policy: SourcePolicy

    @property
    def standing(self) -> Announcement:
        return self.announcements[0]

    @property
    def subject(self) -> Subject:
        return subject_of(self.standing.row)

    @property
    def dates(self) -> list[date]:
        """The ex-dates that the sources give, in order."""
        return sorted({each.row.date for each in self.announcements})

    @property
    def is_unsettled(self) -> bool:
        return self.disagree and self.preference is None

    @property
    def is_desks_alone(self) -> bool:
        return len(self.announcements) == 1 and self.standing.source == DESK

    def of(self, source: str) -> Announcement | None:
        return next(
            (each for each in self.announcements if source_key(each.source) == source_key(source)), None
        )

    def falls_in(self, first: date | None, last: date | None) -> bool:
        return any((first or date.min) <= each.row.date <= (last or date.max) for each in self.announcements)


def choose(
    announcements: list[Announcement],
    policy: SourcePolicy,
    preferences: Sequence[Preference],
    own: OwnCurrency,
) -> SourcedEvent:
    """Decide one event. `preferences` are those for its security, in recorded order."""
    preference, preferred = _in_force(announcements, preferences)
    ranks = {source_key(name): rank for rank, name in enumerate([DESK, *policy.precedence])}

    def place(each: Announcement) -> tuple[bool, int, str]:
        name = source_key(each.source)
        return each is not preferred, ranks.get(name, len(ranks)), name

    standing, *others = ranked = sorted(announcements, key=place)
    disagree = not all(agree(one.row, two.row, own) for one, two in combinations(ranked, 2))
    if standing.row.is_cancelled:
        return SourcedEvent(ranked, None, disagree, preference, policy)
    golden = with_cells(standing.row, sent="") if standing.row.sent else standing.row
    for other in others:
        if agree(golden, other.row, own):
            golden = filled(golden, other.row, own)
    return SourcedEvent(ranked, golden, disagree, preference, policy)


def _in_force(
    announcements: list[Announcement], preferences: Sequence[Preference]
) -> tuple[Preference, Announcement] | tuple[None, None]:
    """The latest preference that still holds, and the announcement that it chose.

    A preference lapses for good once its source changes the terms, or a person prefers another source.
    """
    overruled: set[str] = set()
    for preference in reversed(preferences):
        version = preference.choice.terms
        for each in announcements if version not in overruled else ():
            if each.version == version and each.unchanged_since <= preference.batch:
                return preference, each
        overruled.update(preference.choice.over)
    return None, None
