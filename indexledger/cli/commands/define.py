from typing import Annotated

from typer import Argument, Option

from indexledger import Ledger
from indexledger.cli.commands import RECORD
from indexledger.cli.options import Actor, AmendFrom, BaseDate, Db, DryRun, Key, Reason
from indexledger.cli.output import acknowledge_import, working

PANEL = RECORD
EXAMPLES = [
    "define ftse4good-2012 --base-date 2015-01-02 --only 4G-UK-50",
    "define ftse4good-2019 --from 2019-04-01",
]


def command(
    preset: Annotated[str, Argument(metavar="PRESET", help=f"One of: {', '.join(Ledger.presets())}.")],
    base_date: BaseDate = None,
    from_date: AmendFrom = None,
    only: Annotated[
        str, Option("--only", metavar="CODE,...", help="Just these indices, with their parents.")
    ] = "",
    actor: Actor = None,
    reason: Reason = None,
    dry_run: DryRun = False,
    key: Key = None,
    db: Db = None,
) -> None:
    """Record a built-in rulebook."""
    codes = [code.strip() for code in only.split(",") if code.strip()]
    with working(db, key) as ledger:
        receipt = ledger.define(
            preset,
            base_date=base_date,
            from_date=from_date,
            only=codes,
            actor=actor,
            reason=reason,
            dry_run=dry_run,
        )
    acknowledge_import(receipt, dry_run=dry_run)
