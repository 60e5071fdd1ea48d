from typing import Annotated

from typer import Argument, Option

from indexledger.cli.commands import ASK
from indexledger.cli.options import Db, Format, KnownAt, On, Style, With
from indexledger.cli.output import asking, show

PANEL = ASK
EXAMPLES = ["upcoming --days 14"]


def command(
    index: Annotated[str | None, Argument(metavar="[INDEX]", help="One index. By default all.")] = None,
    on: On = None,
    days: Annotated[int, Option("--days", metavar="N", help="How many calendar days to look ahead.")] = 100,
    known_at: KnownAt = None,
    supposed: With = None,
    style: Format = Style.TABLE,
    db: Db = None,
) -> None:
    """List what is coming: cut-offs, review changes, share changes, suspensions and actions."""
    with asking(db, supposed) as ledger:
        show(ledger.upcoming(index, on=on, days=days, known_at=known_at), style, empty="Nothing is coming.")
