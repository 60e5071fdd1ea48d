from pathlib import Path
from typing import Annotated

from typer import Argument

from indexledger.cli.audit import Overwrite, acknowledge_copy
from indexledger.cli.commands import AUDIT
from indexledger.cli.options import Db
from indexledger.cli.output import working

PANEL = AUDIT
EXAMPLES = ["backup monday.db"]


def command(
    file: Annotated[Path, Argument(metavar="FILE", help="The copy. To use it, name it with --db.")],
    overwrite: Overwrite = False,
    db: Db = None,
) -> None:
    """Copy the ledger to one SQLite file. It is safe while others read and write."""
    with working(db) as ledger:
        copy = ledger.backup(file, overwrite=overwrite)
    acknowledge_copy(f"Backed up to {file}", copy)
