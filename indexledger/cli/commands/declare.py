from typing import Annotated

from typer import Argument, Option

from indexledger.cli.commands import SHARE
from indexledger.cli.options import Actor, Db, DryRun, Index, Key, Reason
from indexledger.cli.output import acknowledge, working

PANEL = SHARE
EXAMPLES = [
    'declare EU25 indicative --reason "Fast market"',
    'declare EU25 release --reason "The move is real"',
]


def command(
    index: Index,
    change: Annotated[
        str, Argument(metavar="CHANGE", help="hold, release, indicative or firm.", show_default=False)
    ],
    at: Annotated[str | None, Option("--at", metavar="TIME", help="From when. By default now.")] = None,
    level: Annotated[
        float | None,
        Option("--level", metavar="LEVEL", help="To show while held, or accepted. By default the server's."),
    ] = None,
    actor: Actor = None,
    reason: Reason = None,
    dry_run: DryRun = False,
    key: Key = None,
    db: Db = None,
) -> None:
    """Hold or release an index's live level, or declare it indicative or firm again."""
    with working(db, key) as ledger:
        receipt = ledger.declare(
            index, change, at=at, level=level, actor=actor, reason=reason, dry_run=dry_run
        )
    acknowledge(receipt, dry_run=dry_run)
