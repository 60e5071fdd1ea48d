from typing import Annotated

from typer import Argument

from indexledger.cli.commands import ASK
from indexledger.cli.options import Db, Format, From, KnownAt, Style, To, With
from indexledger.cli.output import asking, show

PANEL = ASK
EXAMPLES = ["actions EU25 --from 2021-06-01", "actions --known-at 2021-05-31 --format csv"]


def command(
    index: Annotated[
        str | None, Argument(metavar="[INDEX]", help="Only those that touch this index.")
    ] = None,
    start: From = None,
    end: To = None,
    known_at: KnownAt = None,
    supposed: With = None,
    style: Format = Style.TABLE,
    db: Db = None,
) -> None:
    """List corporate actions and dividends: each announced, amended, cancelled or applied."""
    with asking(db, supposed) as ledger:
        entries = ledger.actions(index, start=start, end=end, known_at=known_at)
    unused = [name for name in ("reference", "changes") if not any(getattr(each, name) for each in entries)]
    show(entries, style, hide=["batch", *unused], empty="There are no actions or dividends.")
