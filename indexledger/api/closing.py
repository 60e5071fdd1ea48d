"""Closing the day."""

from attrs import asdict

from indexledger.api.arguments import Day, day
from indexledger.api.session import Session
from indexledger.records.checks import Finding
from indexledger.records.journal import CloseReceipt
from indexledger.records.table import Records


class Closing(Session):
    def publish(
        self,
        *,
        through: Day | None = None,
        strict: bool = False,
        actor: str | None = None,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> CloseReceipt:
        """Run each open day up to `through`, by default the last with prices: decide, tick and publish.

        It warns of what `check` finds in those days. With `strict` it closes only the days before the first
        finding, and the receipt says `stopped`.
        """
        from indexledger.commands.closing import close

        last = day(through)
        (closed, findings), _, receipt = self._write(
            "close", lambda work: close(work, last, strict=strict), actor, reason, dry_run=dry_run
        )
        stopped = strict and bool(findings)
        return CloseReceipt(**receipt, **asdict(closed), findings=Records(Finding, findings), stopped=stopped)

    close = publish
