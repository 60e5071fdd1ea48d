from math import isclose
from typing import Annotated

from typer import Option

from indexledger.cli.commands import ASK
from indexledger.cli.options import Db, Format, Index, KnownAt, On, Style, With
from indexledger.cli.output import asking, show

PANEL = ASK
EXAMPLES = ["constituents EU25 --on 2021-06-30", "constituents EU25 --pro-forma --format csv"]
_FOR_FILES = ("date", "index", "rate", "isin", "sedol", "ticker", "country", "sector")


def command(
    index: Index,
    on: On = None,
    at_open: Annotated[bool, Option("--open", help="As it stands at the open after that close.")] = False,
    pro_forma: Annotated[
        bool, Option("--pro-forma", help="As it would after the pending review, capping or rebalance.")
    ] = False,
    known_at: KnownAt = None,
    supposed: With = None,
    style: Format = Style.TABLE,
    db: Db = None,
) -> None:
    """Show an index's members and weights at a day's close."""
    with asking(db, supposed) as ledger:
        rows = ledger.constituents(index, on=on, at_open=at_open, pro_forma=pro_forma, known_at=known_at)
    carried = len({row.price_date for row in rows}) > 1
    by_value = all(
        isclose(row.units, (row.shares or 0) * row.investability * row.capping_factor) for row in rows
    )
    unused = ["units"] if by_value else ["shares", "investability", "capping_factor"]
    show(rows, style, hide=[*_FOR_FILES, *unused, *([] if carried else ["price_date"])])
