"""Indices: their levels, members, reviews and rules."""

from datetime import date

from indexledger.api import arguments
from indexledger.api.arguments import Day, Moment, day
from indexledger.api.rules_in_force import RulesInForce
from indexledger.api.session import Session, query
from indexledger.records.answers import (
    Change,
    Constituent,
    IndexSummary,
    Level,
    Replication,
    ReviewLine,
    Upcoming,
)
from indexledger.records.performance import GroupWeight, Performance
from indexledger.records.table import Records
from ledger.errors import LedgerError


class IndexMethods(Session):
    @query
    def indices(self, *, on: Day | None = None, known_at: Moment | None = None) -> Records[IndexSummary]:
        """Every index, with its latest level on or before a day."""
        from indexledger.queries.levels import indices

        with self._view(known_at) as view:
            return indices(view, day(on))

    @query
    def level(
        self,
        index: str,
        *,
        on: Day | None = None,
        start: Day | None = None,
        end: Day | None = None,
        currency: str | None = None,
        known_at: Moment | None = None,
    ) -> Records[Level]:
        """The level on a day, or on each business day of a period; by default, of them all."""
        from indexledger.queries.levels import levels

        if on is not None and (start is not None or end is not None):
            raise LedgerError("Ask either for one day (`on=`) or for a period (`start=`, `end=`), not both.")
        with self._view(known_at) as view:
            return levels(view, index, day(on), day(start), day(end), arguments.currency(currency))

    @query
    def performance(
        self, index: str, *, on: Day | None = None, period: str | None = None, known_at: Moment | None = None
    ) -> Records[Performance]:
        """Returns, volatility and drawdown up to a close: over recent periods and each year, or just one."""
        from indexledger.queries.performance import performance

        with self._view(known_at) as view:
            return performance(view, index, day(on), None if period is None else str(period).lower())

    @query
    def breakdown(
        self, index: str, *, on: Day | None = None, by: str | None = None, known_at: Moment | None = None
    ) -> Records[GroupWeight]:
        """The weight of each sector, country and currency at a close, or `by` just one of the three."""
        from indexledger.queries.constituents import breakdown

        with self._view(known_at) as view:
            return breakdown(view, index, day(on), by)

    @query
    def replicate(
        self, index: str, *, start: Day | None = None, end: Day | None = None, known_at: Moment | None = None
    ) -> Records[Replication]:
        """Each business day's total return, beside that of a fund which holds the index's shares."""
        from indexledger.queries.proving import replicate

        with self._view(known_at) as view:
            return replicate(view, index, day(start), day(end))

    @query
    def constituents(
        self,
        index: str,
        *,
        on: Day | None = None,
        at_open: bool = False,
        pro_forma: bool = False,
        known_at: Moment | None = None,
    ) -> Records[Constituent]:
        """The members at a day's close, by default the last.

        `at_open` gives them at the open after it, and `pro_forma` after the change then pending.
        """
        from indexledger.queries import constituents

        if at_open and pro_forma:
            raise LedgerError(
                "Ask either for the next open (`at_open=True`) or for `pro_forma=True`, not both."
            )
        ask = (
            constituents.at_next_open
            if at_open
            else constituents.pro_forma
            if pro_forma
            else constituents.constituents
        )
        with self._view(known_at) as view:
            return ask(view, index, day(on))

    @query
    def changes(
        self, index: str, *, start: Day | None = None, end: Day | None = None, known_at: Moment | None = None
    ) -> Records[Change]:
        """Every amendment in a period, by its tracker code."""
        from indexledger.queries.changes import changes

        with self._view(known_at) as view:
            return changes(view, index, day(start), day(end))

    @query
    def review(
        self, index: str, *, on: Day | None = None, preview: bool = False, known_at: Moment | None = None
    ) -> Records[ReviewLine]:
        """The last review cut off by a day, or with `preview` the one that a cut-off that day would give."""
        from indexledger.queries import reviews

        with self._view(known_at) as view:
            return (reviews.preview if preview else reviews.review)(view, index, day(on))

    @query
    def upcoming(
        self,
        index: str | None = None,
        *,
        on: Day | None = None,
        days: int = 100,
        known_at: Moment | None = None,
    ) -> Records[Upcoming]:
        """What is coming in the days after a close, by default the last."""
        from indexledger.queries.upcoming import upcoming

        days = arguments.whole(days)
        if not 1 <= days <= 3660:
            raise LedgerError(f"Look from 1 to 3,660 days ahead, not {days}.")
        with self._view(known_at) as view:
            return upcoming(view, index, day(on), days)

    @query
    def rulebook(self, name: str, *, on: Day | None = None, known_at: Moment | None = None) -> str:
        """A preset, or an index's rules in force (by default its newest), as TOML that `import` takes."""
        from indexledger.files.presets import preset_names, preset_text
        from indexledger.files.rulebooks import format_rulebook

        if name in preset_names():
            return preset_text(name)
        with self._view(known_at) as view:
            when = day(on) or date.max
            return format_rulebook(view.rulebooks.on(name, when), view.rulebooks.share_policy(when))

    def _rules_in_force(self, index: str, on: date | None, batch: int) -> RulesInForce:
        with self._view(batch) as view:
            return RulesInForce.of(view.rulebooks, index, on or date.max)

    @staticmethod
    def presets() -> list[str]:
        """The names of the built-in rulebooks."""
        from indexledger.files.presets import preset_names

        return preset_names()
