from typing import Annotated

from typer import Option

from indexledger.cli.commands import RECORD
from indexledger.cli.options import Actor, Db, DryRun, Key, Reason
from indexledger.cli.output import acknowledge_close, working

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
    key: Key = None,
    db: Db = None,
) -> None:
    """Run each open day: decide by the rules, tick suspensions, and publish levels."""
    with working(db, key) as ledger:
        receipt = ledger.publish(through=through, strict=strict, actor=actor, reason=reason, dry_run=dry_run)
    acknowledge_close(receipt, dry_run=dry_run)
