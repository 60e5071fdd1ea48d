from pathlib import Path
from typing import Annotated

from typer import Option

from indexledger import Ledger
from indexledger.cli.commands import SHARE
from indexledger.cli.options import Db, Format, Index, KnownAt, On, Style
from indexledger.cli.output import show

PANEL = SHARE
EXAMPLES = ["pack EU25 --out clients/", "pack EU25 --on 2021-06-30 --workbook --out clients/"]


def command(
    index: Index,
    out: Annotated[Path, Option("--out", metavar="DIR", help="The folder to write in.", show_default=False)],
    on: On = None,
    workbook: Annotated[
        bool, Option("--workbook", help="One .xlsx file, with a sheet for each part.")
    ] = False,
    known_at: KnownAt = None,
    style: Format = Style.TABLE,
    db: Db = None,
) -> None:
    """Write a day's files for clients: the level, closing and opening members, actions, and any pro-forma."""
    with Ledger(db) as ledger:
        show(ledger.pack(index, out=out, on=on, workbook=workbook, known_at=known_at), style)
