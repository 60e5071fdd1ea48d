from indexledger.cli.commands import AUDIT
from indexledger.cli.options import Actor, Db, DryRun, Reason
from indexledger.cli.output import say, working

PANEL = AUDIT
EXAMPLES = ["rebuild"]


def command(actor: Actor = None, reason: Reason = None, dry_run: DryRun = False, db: Db = None) -> None:
    """Drop everything derived, and rebuild it from the journal. It records no batch."""
    with working(db) as ledger:
        days = ledger.rebuild(dry_run=dry_run)
    say(
        f"Replayed {days:,} weekdays. "
        + ("Dry run: the caches are as they were." if dry_run else "The caches are rebuilt.")
    )
