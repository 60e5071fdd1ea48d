from typing import Annotated

from typer import Argument

from indexledger import Ledger
from indexledger.cli.commands import AUDIT
from indexledger.cli.options import Db
from indexledger.cli.output import say_verbatim

PANEL = AUDIT
EXAMPLES = ["notice 12"]


def command(
    batch: Annotated[
        int, Argument(metavar="BATCH", help="The number of a restatement's batch.", show_default=False)
    ],
    db: Db = None,
) -> None:
    """Print the notice of a restatement, at any later time."""
    with Ledger(db) as ledger:
        for line in ledger.notice(batch).splitlines():
            say_verbatim(line)  # if it were wrapped, part of a reason could start a line
