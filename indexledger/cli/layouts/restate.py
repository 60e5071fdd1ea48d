from pathlib import Path
from typing import Any

import click

from indexledger import LedgerError, Records
from indexledger.cli.call import Call
from indexledger.cli.options import FORMAT, Flag, Style
from indexledger.cli.output import say, say_title, screen_width, show, warn
from indexledger.files.notice import check_notice_path, write_notice
from indexledger.records.corrections import Restatement

_ROWS_SHOWN = 40
_FILE = click.Path(dir_okay=False, path_type=Path)
PARAMETERS = [
    Flag("--notice", type=_FILE, metavar="FILE", help="Write a notice for the index's users."),
    FORMAT,
]


def present(call: Call, notice: Path | None, style: Style) -> None:
    if notice:
        check_notice_path(notice)
    result = call.run()
    # Write the notice before printing, since a closed pipe would end the command.
    if notice and (result.levels or result.left or result.drift):
        try:
            write_notice(notice, result)
        except LedgerError:
            call.show(result)
            raise
    if style is Style.TABLE:
        _report(result)
    else:
        show(result.levels, style)
        warn(
            f"drift on {each.date} in {each.index or 'all'}, {each.decision}: {each.companies}"
            for each in result.drift
        )
    if result.redecided_from:
        verb = "would be" if call.dry_run or result.proposed else "were"
        say(f"Decisions from {result.redecided_from} on {verb} taken again.", style=style)
    elif result.drift:
        say("These decisions stand. `indexledger restate --redecide` would take them again.", style=style)
    call.show(result)
    if notice and (result.levels or result.left or result.drift):
        say(f"Wrote the notice to {notice}.", style=style)
    elif notice:
        say(
            "There is nothing to restate, so no notice was written. "
            "`indexledger notice BATCH` gives an earlier one.",
            style=style,
        )


def _report(result: Restatement) -> None:
    if not result.levels:
        say("No published level is restated." if result.left else "No published level needs restating.")
    sections: list[tuple[str, Records[Any], str]] = [
        ("Corrections", result.corrections, "`indexledger corrections` lists them all"),
        ("Impact", result.impacts, ""),
        ("Levels", result.levels, "--format csv lists them all"),
        ("Left standing", result.left, "its notice lists them all"),
        ("Drift: decisions that would now be taken otherwise", result.drift, ""),
    ]
    is_recorded = result.batch and not result.proposed  # if so, running `restate` again would show nothing
    again = f"run `indexledger notice {result.batch}`" if is_recorded else "add `--format csv`"
    for title, records, rest in sections:
        if records:
            say_title(title)
            # On a terminal, `show` shortens the table of levels itself.
            is_cut = rest and len(records) > _ROWS_SHOWN and not (records is result.levels and screen_width())
            whole = "run `indexledger corrections`" if records is result.corrections else again
            show(records[:_ROWS_SHOWN] if is_cut else records, Style.TABLE, hide=["source"], rest=whole)
            if is_cut:
                say(f"... and {len(records) - _ROWS_SHOWN:,} more; {rest}.")
            say("")
