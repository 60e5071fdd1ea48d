from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from indexledger.cli.commands import APPROVE
from indexledger.cli.options import Actor, Db, DryRun, Key, Reason
from indexledger.cli.output import acknowledge, working

PANEL = APPROVE
EXAMPLES = ["signer ana --public-key ana.pub", "signer ben --revoke --key ~/.ssh/id_ed25519"]


def command(
    name: Annotated[str, Argument(metavar="NAME", help="The actor of all that the key signs.")],
    public_key: Annotated[
        Path | None, Option("--public-key", metavar="FILE", help="An OpenSSH Ed25519 .pub file.")
    ] = None,
    revoke: Annotated[bool, Option("--revoke", help="Withdraw that key, or else all of NAME's.")] = False,
    server: Annotated[
        bool, Option("--server", help="It is no person, but signs for those with tokens.")
    ] = False,
    actor: Actor = None,
    reason: Reason = None,
    dry_run: DryRun = False,
    key: Key = None,
    db: Db = None,
) -> None:
    """Register or revoke a signer's key. From the first signer on, every write needs --key."""
    with working(db, key) as ledger:
        receipt = ledger.signer(
            name, public_key, revoke=revoke, server=server, actor=actor, reason=reason, dry_run=dry_run
        )
    acknowledge(receipt, dry_run=dry_run)
