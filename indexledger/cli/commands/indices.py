from indexledger import Ledger
from indexledger.cli.commands import ASK
from indexledger.cli.options import Db, Format, KnownAt, On, Style
from indexledger.cli.output import show

PANEL = ASK
EXAMPLES = ["indices"]


def command(
    on: On = None,
    known_at: KnownAt = None,
    style: Format = Style.TABLE,
    db: Db = None,
) -> None:
    """List the indices, each with its latest level."""
    with Ledger(db) as ledger:
        show(ledger.indices(on=on, known_at=known_at), style)
