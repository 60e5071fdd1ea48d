from typing import Annotated

from typer import Option

from indexledger.cli.commands import ASK
from indexledger.cli.options import Db, Format, Index, KnownAt, On, Style, With
from indexledger.cli.output import asking, show

PANEL = ASK
EXAMPLES = ["performance EU25", "performance EU25 --on 2021-06-30 --period 3m --format csv"]


def command(
    index: Index,
    on: On = None,
    period: Annotated[
        str | None,
        Option("--period", metavar="PERIOD", help="Only one: 1m, 3m, ytd, 1y, 3y, 5y, all, or a year."),
    ] = None,
    known_at: KnownAt = None,
    supposed: With = None,
    style: Format = Style.TABLE,
    db: Db = None,
) -> None:
    """Show an index's returns, volatility and drawdown over recent periods and calendar years."""
    with asking(db, supposed) as ledger:
        rows = ledger.performance(index, on=on, period=period, known_at=known_at)
    show(rows, style, hide=[] if any(row.net_return is not None for row in rows) else ["net_return"])
