from typing import Any

from indexledger import Records
from indexledger.cli.call import Call
from indexledger.cli.options import Style, format_flag
from indexledger.cli.output import say, say_notes, say_title, show

PARAMETERS = [format_flag("json has a list for each table. In csv, the first column names the table.")]


def present(call: Call, style: Style) -> None:
    today = call.run()
    if style is not Style.TABLE:
        call.show(today)
        return
    say_title(today.summary)
    say("")
    sections: list[tuple[str, Records[Any], str]] = [
        *([("Open days", today.days, "")] if today.days else []),
        *([(f"Inputs for {today.date}", today.deliveries, "Unknown.")] if today.is_due else []),
        ("Findings", today.findings, "None."),
        (
            "What a close would give",
            today.open_levels,
            "No level." if today.days else "There is no day to close.",
        ),
        ("Awaiting restatement", today.awaiting, "Nothing."),
        ("Actions, through the next open", today.actions, "None."),
        ("Other changes, through the next open", today.changes, "None."),
        *([("Missing", today.late, "")] if today.late else []),
    ]
    for title, records, empty in sections:
        say_title(title)
        show(records, Style.TABLE, empty=empty, hide=["announced_at"], rest="add `--format json`")
        say("")
    say_notes(today.notes)
