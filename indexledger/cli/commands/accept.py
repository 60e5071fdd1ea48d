from typing import Annotated

from typer import Argument

from indexledger.cli.commands import RECORD
from indexledger.cli.options import Actor, Db, DryRun, Key, Reason
from indexledger.cli.output import acknowledge, working

PANEL = RECORD
EXAMPLES = ['accept 2021-03-02 ACME price_jump --reason "Profit warning, confirmed with the exchange"']


def command(
    date: Annotated[str, Argument(metavar="DATE", help="The finding's date.")],
    security: Annotated[
        str, Argument(metavar="SECURITY", help="Its security or currency, or '*' in quotes.")
    ],
    check: Annotated[str, Argument(metavar="CHECK", help="Its check, such as price_jump.")],
    actor: Actor = None,
    reason: Reason = None,
    dry_run: DryRun = False,
    key: Key = None,
    db: Db = None,
) -> None:
    """Record that the data behind a finding of `check` is right, so that it stays quiet. Needs --reason."""
    with working(db, key) as ledger:
        receipt = ledger.accept(date, security, check, reason=reason or "", actor=actor, dry_run=dry_run)
    acknowledge(receipt, dry_run=dry_run)
