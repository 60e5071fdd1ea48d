from enum import StrEnum
from typing import Annotated

from typer import Argument

from indexledger.cli.commands import APPROVE
from indexledger.cli.options import Actor, Db, DryRun, Key, Reason
from indexledger.cli.output import acknowledge, working

PANEL = APPROVE
EXAMPLES = ["four-eyes on --key ~/.ssh/id_ed25519"]


class Switch(StrEnum):
    ON = "on"
    OFF = "off"


def command(
    switch: Annotated[
        Switch, Argument(metavar="on|off", help="Turning it off needs approval.", case_sensitive=False)
    ],
    actor: Actor = None,
    reason: Reason = None,
    dry_run: DryRun = False,
    key: Key = None,
    db: Db = None,
) -> None:
    """Make every change to the past or the rules a proposal, which another signer must approve."""
    with working(db, key) as ledger:
        receipt = ledger.four_eyes(switch is Switch.ON, actor=actor, reason=reason, dry_run=dry_run)
    acknowledge(receipt, dry_run=dry_run)
