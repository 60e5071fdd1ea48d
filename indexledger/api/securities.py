"""Securities and their shares."""

from datetime import date

from indexledger.api.arguments import Day, Moment, day
from indexledger.api.session import Session, query
from indexledger.records.answers import (
    ShareGap,
    ShareThresholds,
)
from indexledger.records.explanations import Security
from indexledger.records.history import SecuritySeries
from indexledger.records.table import Records


class SecurityMethods(Session):
    @query
    def securities(
        self, security: str | None = None, *, on: Day | None = None, known_at: Moment | None = None
    ) -> Records[Security]:
        """Every security listed by a close, or the one named, with the indices that hold it."""
        from indexledger.queries.securities import securities

        with self._view(known_at) as view:
            return securities(view, security, day(on))

    @query
    def security_history(
        self,
        index: str,
        security: str,
        *,
        start: Day | None = None,
        end: Day | None = None,
        known_at: Moment | None = None,
    ) -> SecuritySeries:
        """A security's prices and facts, and samples of its weight and shares; by default for a year."""
        from indexledger.queries.security_history import security_history

        with self._view(known_at) as view:
            return security_history(view, index, security, day(start), day(end))

    @query
    def shares(
        self, security: str | None = None, *, on: Day | None = None, known_at: Moment | None = None
    ) -> Records[ShareGap]:
        """Index shares against reported shares, and when each gap falls due."""
        from indexledger.queries.shares import shares

        with self._view(known_at) as view:
            return shares(view, security, day(on))

    @query
    def share_thresholds(self, *, on: Day | None = None, known_at: Moment | None = None) -> ShareThresholds:
        """The share policy in force on a day, by default the last closed."""
        with self._view(known_at) as view:
            policy = view.rulebooks.share_policy(day(on) or view.closed or date.max)
        limits = policy.quarterly_percent, policy.interim_percent, policy.interim_usd
        quarterly, interim, usd = map(float, limits)
        return ShareThresholds(quarterly, interim, usd, policy.notice_days)
