"""Why an index moved, and what differs between two states of knowledge."""

from indexledger.api.arguments import Day, Moment, day, moment
from indexledger.api.session import Session, query
from indexledger.records.explanations import Difference, Explanation, TimelineEntry
from indexledger.records.table import Records


class ExplanationMethods(Session):
    @query
    def explain(
        self, index: str, *, on: Day | None = None, known_at: Moment | None = None
    ) -> Records[Explanation]:
        """The change in level, divisor and XD since the business day before: the totals, then the parts."""
        from indexledger.queries.explanations import explain

        with self._view(known_at) as view:
            return explain(view, index, day(on))

    @query
    def explain_security(
        self, index: str, security: str, *, on: Day | None = None, known_at: Moment | None = None
    ) -> Records[TimelineEntry]:
        """Why a security is in an index or out of it at a close, and then its history, oldest first."""
        from indexledger.queries.timeline import explain_security

        with self._view(known_at) as view:
            return explain_security(view, index, security, day(on))

    @query
    def diff(self, index: str, *, against: Moment, known_at: Moment | None = None) -> Records[Difference]:
        """The facts, decisions, members and levels that differ between two moments, in either order."""
        from indexledger.queries.differences import diff

        moments = moment(known_at), moment(against)
        if self._supposition:
            with self._view(known_at) as supposed:
                earlier = self._last_recorded if moments[1] is None else moments[1]
                return diff(supposed, supposed.at(self._last_recorded).at(earlier), index)
        with self._view() as latest:
            view, other = (latest if each is None else latest.at(each) for each in moments)
            return diff(view, other, index)
