"""Securities and their shares."""

from datetime import date

from indexledger import records
from indexledger.api.arguments import Day, Moment, day
from indexledger.api.operations import Topic, query
from indexledger.api.session import Session
from indexledger.records.answers import (
    ShareGap,
    ShareThresholds,
)
from indexledger.records.table import Records


class SecurityMethods(Session):
    @query(Topic.ASK, "securities", "securities LARH --on 2024-06-28 --format csv")
    def securities(
        self, security: str | None = None, *, on: Day | None = None, known_at: Moment | None = None
    ) -> "Records[records.explanations.Security]":
        """List the securities, with their status and the indices that hold them.

        Args:
            security: Show only this security.
        """
        from indexledger.queries.securities import securities

        with self._view(known_at) as view:
            return securities(view, security, day(on))

    @query(Topic.ASK, command=None)
    def security_history(
        self,
        index: str,
        security: str,
        *,
        start: Day | None = None,
        end: Day | None = None,
        known_at: Moment | None = None,
    ) -> "records.history.SecuritySeries":
        """Give a security's prices and facts, with samples of its weight and its shares.

        Args:
            security: The security's id.
            start: The first day. By default a year before the last.
        """
        from indexledger.queries.security_history import security_history

        with self._view(known_at) as view:
            return security_history(view, index, security, day(start), day(end))

    @query(Topic.ASK, "shares --on 2024-06-18")
    def shares(
        self, security: str | None = None, *, on: Day | None = None, known_at: Moment | None = None
    ) -> Records[ShareGap]:
        """Compare index shares with reported shares, and say when each gap applies.

        Args:
            security: Show only this security.
        """
        from indexledger.queries.shares import shares

        with self._view(known_at) as view:
            return shares(view, security, day(on))

    @query(Topic.ASK, command=None)
    def share_thresholds(self, *, on: Day | None = None, known_at: Moment | None = None) -> ShareThresholds:
        """Give the thresholds at which a reported change of shares reaches the indices."""
        with self._view(known_at) as view:
            policy = view.rulebooks.share_policy(day(on) or view.closed or date.max)
        limits = policy.quarterly_percent, policy.interim_percent, policy.interim_usd
        quarterly, interim, usd = map(float, limits)
        return ShareThresholds(quarterly, interim, usd, policy.notice_days)
