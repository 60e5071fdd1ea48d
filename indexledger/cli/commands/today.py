from enum import StrEnum
from typing import Annotated, Any

from attrs import asdict
from typer import Option, echo

from indexledger import Records
from indexledger.cli.commands import ASK
from indexledger.cli.options import Db, KnownAt, Style, With
from indexledger.cli.output import asking, idle_columns, say, say_notes, say_title, show
from indexledger.cli.spelling import COMMAND_LINE
from indexledger.files.writing import as_json
from indexledger.spelling import respell

PANEL = ASK
EXAMPLES = ["today", "today --with prices-late.csv", "today --format json"]


class TodayStyle(StrEnum):
    """Its several tables would not fit one CSV file."""

    TABLE = "table"
    JSON = "json"


def command(
    known_at: KnownAt = None,
    supposed: With = None,
    style: Annotated[
        TodayStyle, Option("--format", help="json is one object, with a list for each table.")
    ] = TodayStyle.TABLE,
    db: Db = None,
) -> None:
    """Show what has arrived, what looks wrong, the levels that a close would give, and what is to restate."""
    with asking(db, supposed) as ledger:
        today = ledger.today(known_at=known_at)
    if style is TodayStyle.JSON:
        notes = [respell(note, COMMAND_LINE) for note in today.notes]
        echo(as_json(asdict(today, recurse=False) | {"notes": notes}))
        return
    sections: list[tuple[str, Records[Any], str]] = [
        (f"Inputs for {today.date}", today.deliveries, "Unknown."),
        ("Findings", today.findings, "None."),
        ("What a close would give", today.levels, "There is no day to close."),
        ("Awaiting restatement", today.awaiting, "Nothing."),
        ("Actions, through the next open", today.actions, "None."),
        ("Other changes, through the next open", today.changes, "None."),
    ]
    for title, records, empty in sections:
        say_title(title)
        hide = idle_columns(today.levels) if records is today.levels else ["announced_at", "batch"]
        show(records, Style.TABLE, empty=empty, hide=hide, rest="add `--format json`")
        say("")
    say_notes(today.notes)
