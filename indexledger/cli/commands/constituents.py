from math import isclose
from typing import Annotated

from typer import Option

from indexledger import Ledger
from indexledger.cli.commands import ASK
from indexledger.cli.options import Db, Format, Index, KnownAt, On, Style, With
from indexledger.cli.output import asking, screen_width, show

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
    batch = None
    if style is Style.TABLE and screen_width():
        with Ledger(db) as ledger:
            batch = ledger.head(known_at=known_at).batch
    with asking(db, supposed) as ledger:
        # At the heading's batch, whatever is recorded meanwhile.
        rows = ledger.constituents(
            index, on=on, at_open=at_open, pro_forma=pro_forma, known_at=batch or known_at
        )
    carried = len({row.price_date for row in rows}) > 1
    by_value = all(
        isclose(row.units, (row.shares or 0) * row.investability * row.capping_factor) for row in rows
    )
    unused = ["units"] if by_value else ["shares", "investability", "capping_factor"]
    when = "pro forma for" if pro_forma else "at the open of" if at_open else "at the close of"
    heading = "WHAT IF: " * bool(supposed)
    if rows:
        members = f"{len(rows):,} member{'s' * (len(rows) > 1)}"
        heading += f"{rows[0].index}: {members} {when} {rows[0].date}, as known at batch {batch}"
    show(rows, style, hide=[*_FOR_FILES, *unused, *([] if carried else ["price_date"])], heading=heading)
