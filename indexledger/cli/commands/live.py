from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from indexledger import Ledger
from indexledger.cli.commands import SHARE
from indexledger.cli.options import Db, Format, KnownAt, Style
from indexledger.cli.output import show

PANEL = SHARE
EXAMPLES = ["live quotes.csv --index EU25"]


def command(
    file: Annotated[
        Path, Argument(metavar="FILE", help="Columns at, security, price; and for rates currency, per_usd.")
    ],
    index: Annotated[str | None, Option("--index", metavar="CODE", help="Only this index.")] = None,
    known_at: KnownAt = None,
    style: Format = Style.TABLE,
    db: Db = None,
) -> None:
    """Replay a file of quotes, and show each change of live level or status. Nothing is recorded."""
    with Ledger(db) as ledger:
        found = ledger.replay_quotes(file, index=index, known_at=known_at)
    show(found, style, empty="No index was running at those times.")
