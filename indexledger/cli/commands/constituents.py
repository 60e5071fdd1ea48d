from indexledger import Ledger
from indexledger.cli.commands import ASK
from indexledger.cli.options import Db, Format, Index, KnownAt, On, Style
from indexledger.cli.output import show

PANEL = ASK
EXAMPLES = ["constituents EU25 --on 2021-06-30"]


def command(
    index: Index,
    on: On = None,
    known_at: KnownAt = None,
    style: Format = Style.TABLE,
    db: Db = None,
) -> None:
    """Show an index's members and weights at a day's close."""
    with Ledger(db) as ledger:
        show(ledger.constituents(index, on=on, known_at=known_at), style)
