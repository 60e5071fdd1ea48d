from indexledger.cli.commands import ASK
from indexledger.cli.options import Db, Format, From, Index, KnownAt, Style, To, With
from indexledger.cli.output import asking, show

PANEL = ASK
EXAMPLES = ["changes EU25 --from 2021-03-01 --to 2021-03-31"]
_DETAIL = [
    f"{when}_{what}"
    for when in ("previous", "new")
    for what in ("price", "shares", "investability", "capping_factor")
]


def command(
    index: Index,
    start: From = None,
    end: To = None,
    known_at: KnownAt = None,
    supposed: With = None,
    style: Format = Style.TABLE,
    db: Db = None,
) -> None:
    """List every amendment to an index, by its tracker code."""
    with asking(db, supposed) as ledger:
        show(ledger.changes(index, start=start, end=end, known_at=known_at), style, hide=_DETAIL)
