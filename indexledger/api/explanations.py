"""Why an index moved, and how the ledger differs as known at two moments."""

from indexledger import records
from indexledger.api.arguments import Day, Moment, day, moment
from indexledger.api.operations import Topic, query
from indexledger.api.session import Session
from indexledger.records.table import Records


class ExplanationMethods(Session):
    @query(Topic.ASK, "explain 4G-EUROPE-50 --on 2024-07-08")
    def explain(
        self, index: str, *, on: Day | None = None, known_at: Moment | None = None
    ) -> "Records[records.explanations.Explanation]":
        """Explain a day's move, or why a security is in or out.

        It splits the change in the level and the divisor among their causes, and cites the event behind each.
        """
        from indexledger.queries.explanations import explain

        with self._view(known_at) as view:
            return explain(view, index, day(on))

    @query(Topic.ASK, "explain 4G-EUROPE-50 --security ALDH", command="explain")
    def explain_security(
        self, index: str, security: str, *, on: Day | None = None, known_at: Moment | None = None
    ) -> "Records[records.explanations.TimelineEntry]":
        """Explain why a security is in an index or out of it, and give its history.

        Args:
            security: Say why this security is in or out, and list its history, oldest first.
        """
        from indexledger.queries.timeline import explain_security

        with self._view(known_at) as view:
            return explain_security(view, index, security, day(on))

    @query(
        Topic.ASK,
        "attribute 4G-EUROPE-50 --from 2024-07-01 --to 2024-07-12 --by country",
        "attribute 4G-EUROPE-50 --from 2024-07-01 --against 4G-EUROPE",
    )
    def attribute(
        self,
        index: str,
        *,
        start: Day | None = None,
        end: Day | None = None,
        by: str | None = None,
        against: str | None = None,
        known_at: Moment | None = None,
    ) -> "Records[records.performance.Contribution]":
        """Split a period's total return, or the gap to another index.

        Each row is one security's or group's part. A derived index is split by cause, such as its fee.

        Args:
            start: The first day whose move counts. By default the day after the base date.
            end: The last day. By default the last closed day.
            by: Group by security (the default), or by anything that `breakdown()` takes, such as sector.
            against: The code of an index to compare with. In Python each row is then a
                `ComparedContribution`.
        """
        from indexledger.queries.attribution import attribute

        with self._view(known_at) as view:
            return attribute(view, index, day(start), day(end), by, against)

    @query(Topic.AUDIT, "diff 4G-EUROPE-50 --against 3")
    def diff(
        self, index: str, *, against: Moment, known_at: Moment | None = None
    ) -> "Records[records.explanations.Difference]":
        """Show what differs in the ledger as known at two moments.

        It compares the facts, the decisions, the members and the levels.

        Args:
            against: The other moment, written like `known_at=`. It may be the earlier or the later one.
        """
        from indexledger.queries.differences import diff

        moments = moment(known_at), moment(against)
        if self._supposition:
            with self._view(known_at) as supposed:
                earlier = self._last_recorded if moments[1] is None else moments[1]
                return diff(supposed, supposed.at(self._last_recorded).at(earlier), index)
        with self._view() as latest:
            view, other = (latest if each is None else latest.at(each) for each in moments)
            return diff(view, other, index)
