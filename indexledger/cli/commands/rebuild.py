from indexledger.cli.audit import Scheduler, Workers
from indexledger.cli.commands import AUDIT
from indexledger.cli.options import Actor, Db, DryRun, Key, Reason
from indexledger.cli.output import say, working

PANEL = AUDIT
EXAMPLES = ["rebuild", "rebuild --workers 4"]


def command(
    workers: Workers = None,
    scheduler: Scheduler = None,
    actor: Actor = None,
    reason: Reason = None,
    dry_run: DryRun = False,
    key: Key = None,
    db: Db = None,
) -> None:
    """Drop everything derived, and rebuild it from the journal. It records no batch."""
    with working(db) as ledger:
        days = ledger.rebuild(workers=workers, scheduler=scheduler, dry_run=dry_run)
    outcome = "Dry run: the caches are as they were." if dry_run else "The caches are rebuilt."
    say(f"Replayed {days:,} weekdays. {outcome}")
