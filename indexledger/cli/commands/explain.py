from typing import Annotated

from typer import Option

from indexledger.cli.commands import ASK
from indexledger.cli.explanations import show_move, show_timeline
from indexledger.cli.options import Db, Format, Index, KnownAt, On, Style, With
from indexledger.cli.output import asking, show

PANEL = ASK
EXAMPLES = ["explain EU25 --on 2021-06-21", "explain EU25 --security ACME"]


def command(
    index: Index,
    on: On = None,
    security: Annotated[
        str | None, Option("--security", metavar="ID", help="Say why it is in or out, with its history.")
    ] = None,
    known_at: KnownAt = None,
    supposed: With = None,
    style: Format = Style.TABLE,
    db: Db = None,
) -> None:
    """Split a day's move and the divisor's change among their causes, citing the event behind each."""
    with asking(db, supposed) as ledger:
        if security is None:
            parts = ledger.explain(index, on=on, known_at=known_at)
            show_move(parts) if style is Style.TABLE else show(parts, style)
        else:
            entries = ledger.explain_security(index, security, on=on, known_at=known_at)
            show_timeline(entries) if style is Style.TABLE else show(entries, style)
