from typing import Annotated

from typer import Exit, Option

from indexledger.cli.commands import RECORD
from indexledger.cli.options import Actor, Db, DryRun, Reason
from indexledger.cli.output import FOUND_SOMETHING, acknowledge, say, working

PANEL = RECORD
EXAMPLES = ["close", "close --through 2021-06-30 --strict"]


def command(
    through: Annotated[
        str | None, Option("--through", metavar="DATE", help="By default the last day with prices.")
    ] = None,
    strict: Annotated[
        bool, Option("--strict", help="Stop before the first day on which `check` finds something.")
    ] = False,
    actor: Actor = None,
    reason: Reason = None,
    dry_run: DryRun = False,
    db: Db = None,
) -> None:
    """Run each open day: decide by the rules, tick suspensions, and publish levels."""
    with working(db) as ledger:
        receipt = ledger.publish(through=through, strict=strict, actor=actor, reason=reason, dry_run=dry_run)
    if receipt.days:
        verb = "Would close" if dry_run else "Closed"
        say(
            f"{verb} {receipt.first} to {receipt.last}. "
            f"Weekdays: {receipt.days:,}. Decisions: {receipt.decisions:,}."
        )
    acknowledge(receipt, dry_run=dry_run)
    if receipt.stopped:
        first = receipt.findings[0]
        say(
            f"Stopped before {first.date}, at {first.security} {first.check}. "
            "Mend the data or `accept` the finding, and close again."
        )
        raise Exit(FOUND_SOMETHING)
