from indexledger.cli.commands import AUDIT
from indexledger.cli.options import Db, Format, From, Index, KnownAt, Style, To, With
from indexledger.cli.output import asking, show

PANEL = AUDIT
EXAMPLES = ["replicate EU25 --from 2021-06-01 --to 2021-06-30"]


def command(
    index: Index,
    start: From = None,
    end: To = None,
    known_at: KnownAt = None,
    supposed: With = None,
    style: Format = Style.TABLE,
    db: Db = None,
) -> None:
    """Show each day's total return beside that of a fund which holds the index's shares."""
    with asking(db, supposed) as ledger:
        rows = ledger.replicate(index, start=start, end=end, known_at=known_at)
    show(rows, style, hide=[] if any(row.explained_bp for row in rows) else ["explained_bp"])
