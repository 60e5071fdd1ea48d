from typing import Any

from typer import secho

from indexledger import Records
from indexledger.cli.commands import ASK
from indexledger.cli.options import Db, KnownAt, Style, With
from indexledger.cli.output import asking, say, say_notes, show

PANEL = ASK
EXAMPLES = ["today", "today --with prices-late.csv"]


def command(known_at: KnownAt = None, supposed: With = None, db: Db = None) -> None:
    """Show what has arrived, what looks wrong, the levels that a close would give, and what is to restate."""
    with asking(db, supposed) as ledger:
        today = ledger.today(known_at=known_at)
    sections: list[tuple[str, Records[Any], str]] = [
        (f"Inputs for {today.date}", today.deliveries, "Unknown."),
        ("Findings", today.findings, "None."),
        ("What a close would give", today.levels, "There is no day to close."),
        ("Awaiting restatement", today.awaiting, "Nothing."),
        ("Actions, through the next open", today.actions, "None."),
    ]
    for title, records, empty in sections:
        secho(title, bold=True)
        show(records, Style.TABLE, empty=empty, hide=["announced_at", "batch"])
        say("")
    say_notes(today.notes)
