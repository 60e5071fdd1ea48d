"""Indices: their levels, members, reviews and rules."""

from datetime import date

from indexledger import records
from indexledger.api import arguments
from indexledger.api.arguments import Day, Moment, day
from indexledger.api.operations import Topic, query
from indexledger.api.rules_in_force import AllRules, Extent
from indexledger.api.session import Session
from indexledger.records.answers import (
    Change,
    Constituent,
    IndexSummary,
    Level,
    Replication,
    ReviewLine,
    Upcoming,
)
from indexledger.records.table import Records
from ledger.errors import LedgerError

MOST_DAYS_AHEAD = 3660


class IndexMethods(Session):
    @query(Topic.ASK, "indices")
    def indices(self, *, on: Day | None = None, known_at: Moment | None = None) -> Records[IndexSummary]:
        """List the indices, each with its latest level."""
        from indexledger.queries.levels import indices

        with self._view(known_at) as view:
            return indices(view, day(on))

    @query(
        Topic.ASK,
        "level 4G-EUROPE-50 --on 2024-07-17 --known-at 3",
        "level 4G-EUROPE-50 --from 2024-07-01 --currency USD --format csv",
    )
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
        """Show an index's level, total return and divisor.

        By default it lists every business day. `level` is calculated from all that is known, and `published`
        is the official figure. They differ between a correction and its restatement.

        Args:
            on: Show only this day, or the last business day before it.
            currency: Convert the figures into this currency.
        """
        from indexledger.queries.levels import levels

        if on is not None and (start is not None or end is not None):
            raise LedgerError("Ask either for one day (`on=`) or for a period (`start=`, `end=`), not both.")
        with self._view(known_at) as view:
            return levels(view, index, day(on), day(start), day(end), arguments.currency(currency))

    @query(
        Topic.ASK,
        "performance 4G-EUROPE-50",
        "performance 4G-EUROPE-50 --on 2024-06-28 --period 3m --format csv",
    )
    def performance(
        self, index: str, *, on: Day | None = None, period: str | None = None, known_at: Moment | None = None
    ) -> "Records[records.performance.Performance]":
        """Show returns, volatility and drawdown over recent periods and each year.

        Args:
            period: Show only one period: 1m, 3m, ytd, 1y, 3y, 5y, all, or a year such as 2024.
        """
        from indexledger.queries.performance import performance

        with self._view(known_at) as view:
            return performance(view, index, day(on), None if period is None else str(period).lower())

    @query(Topic.ASK, "breakdown 4G-EUROPE-50 --by country")
    def breakdown(
        self, index: str, *, on: Day | None = None, by: str | None = None, known_at: Moment | None = None
    ) -> "Records[records.performance.GroupWeight]":
        """Show an index's weight in each sector, country and currency.

        Args:
            by: Show only one of sector, country, currency, industry and supersector.
        """
        from indexledger.queries.constituents import breakdown

        with self._view(known_at) as view:
            return breakdown(view, index, day(on), by)

    @query(Topic.AUDIT, "replicate 4G-EUROPE-50 --from 2024-07-01")
    def replicate(
        self, index: str, *, start: Day | None = None, end: Day | None = None, known_at: Moment | None = None
    ) -> Records[Replication]:
        """Compare each day's total return with that of a fund that holds the index."""
        from indexledger.queries.proving import replicate

        with self._view(known_at) as view:
            return replicate(view, index, day(start), day(end))

    @query(
        Topic.ASK,
        "constituents 4G-EUROPE-50 --on 2024-06-28",
        "constituents 4G-EUROPE-50 --on 2024-06-17 --pro-forma --format csv",
    )
    def constituents(
        self,
        index: str,
        *,
        on: Day | None = None,
        at_open: bool = False,
        pro_forma: bool = False,
        known_at: Moment | None = None,
    ) -> Records[Constituent]:
        """Show an index's members and their weights at a day's close.

        Args:
            at_open: Show them as they stand at the open after that close.
            pro_forma: Show them as they would stand after the pending review, capping, rebalance or basket.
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

    @query(Topic.ASK, "changes 4G-EUROPE-50 --from 2024-06-01 --to 2024-06-30")
    def changes(
        self, index: str, *, start: Day | None = None, end: Day | None = None, known_at: Moment | None = None
    ) -> Records[Change]:
        """List every change to an index's members, shares and weights.

        Each has the code that a tracker file gives it.
        """
        from indexledger.queries.changes import changes

        with self._view(known_at) as view:
            return changes(view, index, day(start), day(end))

    @query(Topic.ASK, "review 4G-EUROPE-50 --on 2024-06-28", "review 4G-EUROPE --preview")
    def review(
        self, index: str, *, on: Day | None = None, preview: bool = False, known_at: Moment | None = None
    ) -> Records[ReviewLine]:
        """Show a review's ranks, outcomes, reserves and reasons.

        It is the last review whose cut-off is on or before the day.

        Args:
            preview: Hold a review as if that day were a cut-off, and record nothing.
        """
        from indexledger.queries import reviews

        with self._view(known_at) as view:
            return (reviews.preview if preview else reviews.review)(view, index, day(on))

    @query(Topic.ASK, "measures MOMENTUM --with momentum.toml --on 2024-06-28")
    def measures(
        self, index: str, *, on: Day | None = None, known_at: Moment | None = None
    ) -> "Records[records.measures.CompanyMeasures]":
        """Show the values of an index's formulas, for every company in its universe.

        There is a column for each name under `[index.measures]` in the rulebook. The values are calculated
        from all that is known, so after a correction they may differ from those that a review recorded. The
        day may be any that has prices, even before the base date.
        """
        from indexledger.queries.measures import measures

        with self._view(known_at) as view:
            return measures(view, index, day(on))

    @query(Topic.ASK, "upcoming --on 2024-06-14 --days 14")
    def upcoming(
        self,
        index: str | None = None,
        *,
        on: Day | None = None,
        days: int = 100,
        known_at: Moment | None = None,
    ) -> Records[Upcoming]:
        """List what is due after a close, such as reviews, share changes and actions.

        Args:
            index: Look at this index only. By default all.
            days: How many calendar days to look ahead, up to 3,660.
        """
        from indexledger.queries.upcoming import upcoming

        days = arguments.whole(days)
        if not 1 <= days <= MOST_DAYS_AHEAD:
            raise LedgerError(f"Look from 1 to 3,660 days ahead, not {days}.")
        with self._view(known_at) as view:
            return upcoming(view, index, day(on), days)

    @query(
        Topic.ASK,
        "rulebook ftse4good-2019",
        "rulebook 4G-EUROPE-50 --on 2024-06-28",
        media_type="application/toml",
    )
    def rulebook(self, name: str, *, on: Day | None = None, known_at: Moment | None = None) -> str:
        """Give a preset, or an index's rules, as TOML that can be imported.

        Args:
            name: The name of a preset, or an index's code.
            on: Give the rules that were in force on this day. By default the newest.
        """
        from indexledger.files.presets import preset_names, preset_text
        from indexledger.files.rulebooks import format_rulebook

        if name in preset_names():
            return preset_text(name)
        with self._view(known_at) as view:
            when = day(on) or date.max
            books = view.rulebooks
            return format_rulebook(books.of(name, when), books.share_policy(when), books.source_policy(when))

    def _all_rules(self, batch: int) -> AllRules:
        with self._view(batch) as view:
            return AllRules(view.rulebooks)

    def _extent(self, batch: int) -> Extent:
        from indexledger.queries.dates import closed_span

        with self._view(batch) as view:
            spans = {code: closed_span(view, code) for code in view.rulebooks.published}
            return Extent(
                batch,
                view.end(batch),
                view.securities,
                view.closed,
                view.last_price_day,
                spans,
                frozenset(view.rulebooks.derived),
            )

    @staticmethod
    def presets() -> list[str]:
        """The names of the built-in rulebooks."""
        from indexledger.files.presets import preset_names

        return preset_names()
