from indexledger.cli.commands import AUDIT
from indexledger.cli.options import Db, Format, From, KnownAt, Style, To, With
from indexledger.cli.output import asking, idle_columns, show

PANEL = AUDIT
EXAMPLES = ["corrections --from 2021-01-01"]


def command(
    start: From = None,
    end: To = None,
    known_at: KnownAt = None,
    supposed: With = None,
    style: Format = Style.TABLE,
    db: Db = None,
) -> None:
    """List each row that was corrected, retracted or late, with what stood before."""
    with asking(db, supposed) as ledger:
        found = ledger.corrections(start=start, end=end, known_at=known_at)
    show(found, style, hide=idle_columns(found), empty="Nothing has been corrected.")
