from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from indexledger.cli import reading
from indexledger.cli.commands import RECORD
from indexledger.cli.options import Actor, AmendFrom, BaseDate, Db, DryRun, Key, Reason
from indexledger.cli.output import acknowledge_import, working

PANEL = RECORD
EXAMPLES = [
    "import my-index/",
    "import bhavcopy.zip --where SERIES=EQ --column volume=TOTTRDQTY",
    'import prices-fixed.csv --reason "The vendor sent pence as pounds"',
]


def command(
    context: Context,
    paths: Annotated[
        list[Path], Argument(metavar="PATH...", help="Files or folders. A .toml file is a rulebook.")
    ],
    retract: Annotated[bool, Option("--retract", help="Withdraw the rows that the files name.")] = False,
    skip_unknown: reading.SkipUnknown = False,
    close: reading.Close = False,
    from_date: AmendFrom = None,
    base_date: BaseDate = None,
    kind: reading.Kind = None,
    security: reading.Security = None,
    with_actions: reading.WithActions = False,
    column: reading.Columns = None,
    set_: reading.Sets = None,
    where: reading.Wheres = None,
    ignore: reading.Ignores = None,
    layout: reading.LayoutName = None,
    encoding: reading.Encoding = None,
    date_order: reading.DateOrder = None,
    decimal: reading.DecimalMark = None,
    time_zone: reading.TimeZone = None,
    actor: Actor = None,
    reason: Reason = None,
    dry_run: DryRun = False,
    key: Key = None,
    db: Db = None,
) -> None:
    """Record facts and rulebooks from files, in one batch.

    Rows already recorded are skipped. Corrections, rows for days already closed, and --retract need --reason.
    """
    reading.refuse_closing_a_dry_run(close, dry_run)
    with working(db, key) as ledger:
        receipt = ledger.import_files(
            paths,
            options=reading.options_of(context),
            retract=retract,
            from_date=from_date,
            base_date=base_date,
            actor=actor,
            reason=reason,
            dry_run=dry_run,
        )
    acknowledge_import(receipt, dry_run=dry_run)
    if close:
        reading.close_after(receipt, db, key, actor)
