"""Which errors a restatement leaves standing: by a threshold, by policy, or as was decided before."""

from collections.abc import Iterable
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import cache
from typing import Self

from attrs import frozen

from indexledger.queries.levels import business_days
from ledger.days import add_months
from ledger.errors import LedgerError
from ledger.events import Event
from ledger.publications import LevelsLeft, LevelsRestated, Publication, Published, RestatementMade
from ledger.view import LedgerView
from projections.figures import Figures

Day = tuple[str, date]  # an index's code, and one of its days


@frozen
class Terms:
    """What a restatement was asked to do."""

    redecide: bool = False
    threshold: Decimal = Decimal(0)  # in basis points
    by_policy: bool = False
    since: date | None = None  # errors from this day on are looked at again, even if they were left before
    # If a recorded or proposed restatement is being run again: the days that it left, and those it restated.
    recorded: tuple[frozenset[Day], frozenset[Day]] | None = None

    @classmethod
    def repeating(cls, events: Iterable[Event]) -> Self:
        """The terms under which a restatement makes the same choices as these events record."""
        days: dict[type, set[Day]] = {LevelsLeft: set(), LevelsRestated: set()}
        for event in events:
            if isinstance(event, Publication):
                days[type(event)].update((code, event.day) for code in event.indices)
            elif isinstance(event, RestatementMade):
                made = event
        recorded = frozenset(days[LevelsLeft]), frozenset(days[LevelsRestated])
        return cls(made.redecided, made.threshold_bp, since=made.day, recorded=recorded)


class Leaving:
    """Says of each wrong figure whether to leave it. `first` is the first day that is being recalculated."""

    def __init__(self, view: LedgerView, terms: Terms, first: date) -> None:
        self._view, self._terms, self._first = view, terms, first
        # An amendment that has only been announced does not set the policy yet.
        self._today = max(datetime.now(UTC).date(), view.closed or date.min)
        self._figures_at = cache(self._read)

    def leaves(self, published: Published | None, figures: Figures, error_bp: float) -> bool:
        terms, day = self._terms, (figures.code, figures.day)
        if published is None:
            return False
        was_left = published.was_left(figures)
        if terms.recorded:
            return day in terms.recorded[0] or (was_left and day not in terms.recorded[1])
        if was_left and figures.day < (terms.since or date.max):
            return True
        policy = self._view.rulebooks.of(figures.code, self._today).policy if terms.by_policy else None
        threshold = terms.threshold if policy is None or policy.restate_bp is None else policy.restate_bp
        if threshold and abs(error_bp) <= threshold:
            return True
        months = policy and policy.restate_months
        return bool(months and add_months(figures.day, months) < self._corrected_on(published, figures))

    def _corrected_on(self, published: Published, figures: Figures) -> date:
        """The day on which a correction first showed this published figure to be wrong."""
        view = self._view
        for batch in view.corrections_since(figures.day, after=published.batch):
            then = self._figures_at(batch, figures.code).get(figures.day)
            if then and published.differences(then) and not published.was_left(then):
                return view.header(batch).recorded_at.date()
        return datetime.now(UTC).date()  # a new edition found it, or a decision that is taken again now

    def _read(self, batch: int, code: str) -> dict[date, Figures]:
        view = self._view.at(batch)
        first = max(self._first, self._view.rulebooks.launch_day(code))
        try:
            return {row.day: row for row in business_days(view, code, first, view.closed_for(code) or first)}
        except LedgerError:
            return {}
