from pathlib import Path
from typing import Annotated

from typer import Argument

from indexledger.cli.audit import Head, acknowledge_copy
from indexledger.cli.commands import AUDIT
from indexledger.cli.options import Actor, Db, DryRun, Key, Reason
from indexledger.cli.output import working

PANEL = AUDIT
EXAMPLES = ["restore ledger.jsonl --db restored.db", "restore ledger.jsonl.gz --db postgresql://USER@HOST/DB"]


def command(
    file: Annotated[Path, Argument(metavar="FILE", help="What `export` wrote.")],
    head: Head = None,
    actor: Actor = None,
    reason: Reason = None,
    dry_run: DryRun = False,
    key: Key = None,
    db: Db = None,
) -> None:
    """Fill an empty ledger from an export. It records no batch, so the head stays the same."""
    with working(db) as ledger:
        copy = ledger.restore(file, head=head, dry_run=dry_run)
    acknowledge_copy("Dry run, which would restore" if dry_run else f"Restored to {ledger.name}", copy)
