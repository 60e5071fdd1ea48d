from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from indexledger import LedgerError, ReadOptions
from indexledger.cli.commands import RECORD
from indexledger.cli.options import Actor, AmendFrom, BaseDate, Db, DryRun, Reason
from indexledger.cli.output import acknowledge_close, acknowledge_import, working

PANEL = RECORD
EXAMPLES = ["import my-index/", 'import prices-fixed.csv --reason "The vendor sent pence as pounds"']


def _reading(flag: str, metavar: str | None, text: str) -> object:
    return Option(flag, metavar=metavar, help=text, rich_help_panel="Where a file does not say")


def command(
    paths: Annotated[
        list[Path], Argument(metavar="PATH...", help="Files or folders. A .toml file is a rulebook.")
    ],
    retract: Annotated[bool, Option("--retract", help="Withdraw the rows that the files name.")] = False,
    skip_unknown: Annotated[
        bool, Option("--skip-unknown", help="Leave out prices of securities that the ledger lacks.")
    ] = False,
    close: Annotated[bool, Option("--close", help="Then close, as a batch of its own.")] = False,
    from_date: AmendFrom = None,
    base_date: BaseDate = None,
    kind: Annotated[str | None, _reading("--kind", "KIND", "What the files hold, such as prices.")] = None,
    security: Annotated[
        str | None, _reading("--security", "ID", "Whose prices a file of one security holds.")
    ] = None,
    with_actions: Annotated[
        bool, _reading("--with-actions", None, "Record its splits and dividends too.")
    ] = False,
    encoding: Annotated[str | None, _reading("--encoding", "NAME", "A code page, such as cp1252.")] = None,
    date_order: Annotated[
        str | None, _reading("--date-order", "dmy|mdy|ymd", "How to read 01/02/2024.")
    ] = None,
    decimal: Annotated[str | None, _reading("--decimal", "point|comma", "How to read 1.234.")] = None,
    actor: Actor = None,
    reason: Reason = None,
    dry_run: DryRun = False,
    db: Db = None,
) -> None:
    """Record facts and rulebooks from files, in one batch.

    Rows already recorded are skipped. Corrections, rows for days already closed, and --retract need --reason.
    """
    if close and dry_run:
        raise LedgerError(
            "A dry run records no prices to close on. Import them, and then try `close --dry-run`."
        )
    options = ReadOptions(
        kind=kind,
        security=security,
        with_actions=with_actions,
        encoding=encoding,
        date_order=date_order,
        decimal=decimal,
        skip_unknown=skip_unknown,
    )
    with working(db) as ledger:
        receipt = ledger.import_files(
            paths,
            options=options,
            retract=retract,
            from_date=from_date,
            base_date=base_date,
            actor=actor,
            reason=reason,
            dry_run=dry_run,
        )
    acknowledge_import(receipt, dry_run=dry_run)
    if close:
        with working(db) as ledger:
            closed = ledger.publish(actor=actor)
        acknowledge_close(closed, dry_run=False)
