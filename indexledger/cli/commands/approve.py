from indexledger.cli.commands import APPROVE
from indexledger.cli.options import Actor, Db, DryRun, Key, ProposalBatch, Reason
from indexledger.cli.output import acknowledge, working

PANEL = APPROVE
EXAMPLES = ["approve 12 --key ~/.ssh/id_ed25519"]


def command(
    batch: ProposalBatch,
    actor: Actor = None,
    reason: Reason = None,
    dry_run: DryRun = False,
    key: Key = None,
    db: Db = None,
) -> None:
    """Record another person's proposal, unless the ledger has overtaken it."""
    with working(db, key) as ledger:
        acknowledge(ledger.approve(batch, actor=actor, reason=reason, dry_run=dry_run), dry_run=dry_run)
