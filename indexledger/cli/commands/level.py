from typing import Annotated

from typer import Option

from indexledger.cli.commands import ASK
from indexledger.cli.options import Db, Format, From, Index, KnownAt, Style, To, With
from indexledger.cli.output import asking, show

PANEL = ASK
EXAMPLES = [
    "level EU25 --on 2021-06-30 --known-at batch:2",
    "level EU25 --from 2021-01-04 --currency USD --format csv",
]


def command(
    index: Index,
    on: Annotated[
        str | None, Option("--on", metavar="DATE", help="One day, or the last business day before it.")
    ] = None,
    start: From = None,
    end: To = None,
    currency: Annotated[
        str | None, Option("--currency", metavar="CCY", help="Show it in another currency.")
    ] = None,
    known_at: KnownAt = None,
    supposed: With = None,
    style: Format = Style.TABLE,
    db: Db = None,
) -> None:
    """Show an index's level, total return and divisor on its business days."""
    with asking(db, supposed) as ledger:
        rows = ledger.level(index, on=on, start=start, end=end, currency=currency, known_at=known_at)
    needed = {
        "published_total_return": any(row.total_return != row.published_total_return for row in rows),
        "net_return": any(row.net_return is not None for row in rows),
        "published_net_return": any(row.net_return != row.published_net_return for row in rows),
    }
    show(rows, style, hide=[name for name, is_needed in needed.items() if not is_needed])
