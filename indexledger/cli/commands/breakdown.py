from typing import Annotated

from typer import Option

from indexledger.cli.commands import ASK
from indexledger.cli.options import Db, Format, Index, KnownAt, On, Style, With
from indexledger.cli.output import asking, show

PANEL = ASK
EXAMPLES = ["breakdown EU25", "breakdown EU25 --on 2021-06-30 --by country"]


def command(
    index: Index,
    on: On = None,
    by: Annotated[
        str | None, Option("--by", metavar="KIND", help="Only one of sector, country and currency.")
    ] = None,
    known_at: KnownAt = None,
    supposed: With = None,
    style: Format = Style.TABLE,
    db: Db = None,
) -> None:
    """Show an index's weight in each sector, country and currency at a day's close."""
    with asking(db, supposed) as ledger:
        show(ledger.breakdown(index, on=on, by=by, known_at=known_at), style)
