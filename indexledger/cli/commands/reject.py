from indexledger.cli.commands import APPROVE
from indexledger.cli.options import Actor, Db, DryRun, Key, ProposalBatch, Reason
from indexledger.cli.output import acknowledge, working

PANEL = APPROVE
EXAMPLES = ['reject 12 --reason "The exchange confirmed the old price"']


def command(
    batch: ProposalBatch,
    actor: Actor = None,
    reason: Reason = None,
    dry_run: DryRun = False,
    key: Key = None,
    db: Db = None,
) -> None:
    """Turn a proposal down, or withdraw your own."""
    with working(db, key) as ledger:
        acknowledge(ledger.reject(batch, actor=actor, reason=reason, dry_run=dry_run), dry_run=dry_run)
