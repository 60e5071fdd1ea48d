from indexledger.cli.commands import ASK
from indexledger.cli.options import Db, Format, KnownAt, On, OneSecurity, Style, With
from indexledger.cli.output import asking, show

PANEL = ASK
EXAMPLES = ["securities", "securities --on 2021-06-30 --format csv"]


def command(
    security: OneSecurity = None,
    on: On = None,
    known_at: KnownAt = None,
    supposed: With = None,
    style: Format = Style.TABLE,
    db: Db = None,
) -> None:
    """List the securities, with their status and the indices that hold them."""
    with asking(db, supposed) as ledger:
        rows = ledger.securities(security, on=on, known_at=known_at)
    unused = [
        name for name in ("ticker", "isin", "sedol", "sector") if not any(getattr(row, name) for row in rows)
    ]
    show(rows, style, hide=unused, empty="No security was listed by then.")
