"""Closing the day."""

from attrs import asdict

from indexledger.api.arguments import Day, day
from indexledger.api.session import Session
from indexledger.records.journal import CloseReceipt


class Closing(Session):
    def close(
        self,
        *,
        through: Day | None = None,
        actor: str | None = None,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> CloseReceipt:
        """Run each open day up to `through`, by default the last with prices: decide, tick and publish."""
        from indexledger.commands.closing import close

        last = day(through)
        closed, _, receipt = self._write(
            "close", lambda work: close(work, last), actor, reason, dry_run=dry_run
        )
        return CloseReceipt(**receipt, **asdict(closed))
