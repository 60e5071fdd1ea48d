from indexledger.cli.commands import ASK
from indexledger.cli.options import Db, Format, KnownAt, On, OneSecurity, Style, With
from indexledger.cli.output import asking, show

PANEL = ASK
EXAMPLES = ["shares --on 2021-06-18"]


def command(
    security: OneSecurity = None,
    on: On = None,
    known_at: KnownAt = None,
    supposed: With = None,
    style: Format = Style.TABLE,
    db: Db = None,
) -> None:
    """Show each gap between index and reported shares, its rule, and when it falls due."""
    with asking(db, supposed) as ledger:
        show(ledger.shares(security, on=on, known_at=known_at), style)
