from indexledger.cli.commands import ASK
from indexledger.cli.options import Db, Format, KnownAt, On, Style, With
from indexledger.cli.output import asking, show

PANEL = ASK
EXAMPLES = ["indices"]


def command(
    on: On = None,
    known_at: KnownAt = None,
    supposed: With = None,
    style: Format = Style.TABLE,
    db: Db = None,
) -> None:
    """List the indices, each with its latest level."""
    with asking(db, supposed) as ledger:
        show(
            ledger.indices(on=on, known_at=known_at),
            style,
            hide=["total_return", "published_total_return", "net_return", "published_net_return"],
        )
