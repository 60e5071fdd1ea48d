from typing import Annotated

from typer import Option

from indexledger.cli.commands import ASK
from indexledger.cli.options import Db, Format, Index, KnownAt, On, Style, With
from indexledger.cli.output import asking, screen_width, show

PANEL = ASK
EXAMPLES = ["review EU25 --on 2021-03-01", "review EU25 --preview"]


def command(
    index: Index,
    on: On = None,
    preview: Annotated[
        bool, Option("--preview", help="Review as if that day were a cut-off, recording nothing.")
    ] = False,
    known_at: KnownAt = None,
    supposed: With = None,
    style: Format = Style.TABLE,
    db: Db = None,
) -> None:
    """Show the last review cut off by a day: ranks, outcomes, reserves and reasons."""
    with asking(db, supposed) as ledger:
        show(
            ledger.review(index, on=on, preview=preview, known_at=known_at),
            style,
            hide=["cutoff", "at_risk_since", *([] if screen_width() else ["name"])],
        )
