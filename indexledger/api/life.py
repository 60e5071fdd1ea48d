"""Trying a rulebook before it is recorded, and the registers of an index's errors and of discretion."""

from indexledger import records
from indexledger.api import arguments
from indexledger.api.arguments import Day, Files, Moment, day
from indexledger.api.operations import Topic, query
from indexledger.api.session import Session
from indexledger.records.table import Records


class LifeMethods(Session):
    @query(
        Topic.START,
        "backtest momentum.toml --against 4G-EUROPE-50",
        "backtest momentum.toml --format csv",
        slow=True,
    )
    def backtest(
        self,
        rulebook: Files,
        *,
        index: str | None = None,
        against: str | None = None,
        base_date: Day | None = None,
        prove: bool = False,
        known_at: Moment | None = None,
    ) -> "records.backtests.Backtest":
        """Run a rulebook over the ledger's facts, and record nothing.

        It gives returns, risk, turnover, the number of members, and the screens and limits that bound at each
        review. If the ledger has an index with the same code, the rulebook is run in its place.

        Args:
            rulebook: A .toml file, or the name of a built-in rulebook. In Python it can also be TOML text or
                a mapping.
            index: The index to report on, if the rulebook defines several.
            against: Compare it with this index. Its own code means the version that the ledger has.
            base_date: Start the rulebook's indices on this day.
            prove: Check the levels with a second, independent calculation, as a close does. It takes longer.
        """
        from indexledger.commands.backtesting import backtest

        books = arguments.rulebooks(rulebook, day(base_date))
        with self._view(known_at) as view:
            return backtest(view, books, index, against, self._progress, prove=prove)

    @query(Topic.AUDIT, "incidents", "incidents 4G-EUROPE-50 --from 2024-01-01 --format csv", slow=True)
    def incidents(
        self,
        index: str | None = None,
        *,
        start: Day | None = None,
        end: Day | None = None,
        known_at: Moment | None = None,
    ) -> "Records[records.registers.Incident]":
        """List the errors found in published figures, and what became of each.

        There is a row for each index and each batch of corrections that moved a figure in the period.

        Args:
            index: List only this index's.
        """
        from indexledger.queries.incidents import incidents

        with self._view(known_at) as view:
            return incidents(view, index, day(start), day(end))

    @query(Topic.AUDIT, "discretion", "discretion 4G-EUROPE-50 --from 2024-01-01")
    def discretion(
        self,
        index: str | None = None,
        *,
        start: Day | None = None,
        end: Day | None = None,
        known_at: Moment | None = None,
    ) -> "Records[records.registers.Discretion]":
        """List each use of discretion, with its reason and who made it.

        These are rulings, accepted findings, preferred sources, holds, errors and drift left standing, and
        rejected proposals.

        Args:
            index: List only those that could bear on this index.
        """
        from indexledger.queries.discretion import discretion

        with self._view(known_at) as view:
            return discretion(view, index, day(start), day(end))
