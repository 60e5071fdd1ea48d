from pathlib import Path
from typing import Annotated, Any

from typer import Option

from indexledger import LedgerError, Records
from indexledger.cli.commands import AUDIT
from indexledger.cli.options import Actor, Db, DryRun, Format, Key, Reason, Style
from indexledger.cli.output import (
    acknowledge,
    idle_columns,
    say,
    say_title,
    screen_width,
    show,
    warn,
    working,
)
from indexledger.files.notice import check_notice_path, write_notice
from indexledger.records.corrections import Restatement

PANEL = AUDIT
EXAMPLES = ["restate --dry-run", 'restate --redecide --reason "A missed split" --notice notice.txt']
_ROWS_SHOWN = 40


def command(
    redecide: Annotated[
        bool, Option("--redecide", help="Also take again the decisions that have drifted.")
    ] = False,
    threshold: Annotated[
        float, Option("--threshold", metavar="BP", help="Leave errors up to this many basis points.")
    ] = 0,
    start: Annotated[
        str | None, Option("--from", metavar="DATE", help="Look from this day, if before any correction.")
    ] = None,
    notice: Annotated[
        Path | None,
        Option("--notice", metavar="FILE", dir_okay=False, help="Write a notice for the index's users."),
    ] = None,
    actor: Actor = None,
    reason: Reason = None,
    dry_run: DryRun = False,
    key: Key = None,
    style: Format = Style.TABLE,
    db: Db = None,
) -> None:
    """Publish again the levels that corrections have changed. The old ones stay readable as known before."""
    if notice:
        check_notice_path(notice)
    with working(db, key) as ledger:
        result = ledger.restate(
            redecide=redecide,
            threshold_bp=threshold,
            start=start,
            actor=actor,
            reason=reason,
            dry_run=dry_run,
        )
    if notice and (result.levels or result.drift):  # first, since a closed pipe would end the command
        try:
            write_notice(notice, result)
        except LedgerError:
            acknowledge(result, dry_run=dry_run, style=style)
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
        verb = "would be" if dry_run or result.proposed else "were"
        say(f"Decisions from {result.redecided_from} on {verb} taken again.", style=style)
    elif result.drift:
        say("These decisions stand. `indexledger restate --redecide` would take them again.", style=style)
    acknowledge(result, dry_run=dry_run, style=style)
    if notice and (result.levels or result.drift):
        say(f"Wrote the notice to {notice}.", style=style)
    elif notice:
        say(
            "There is nothing to restate, so no notice was written. "
            "`indexledger notice BATCH` gives an earlier one.",
            style=style,
        )


def _report(result: Restatement) -> None:
    if not result.levels:
        say("No published level needs restating.")
    sections: list[tuple[str, Records[Any], str]] = [
        ("Corrections", result.corrections, "`indexledger corrections` lists them all"),
        ("Impact", result.impacts, ""),
        ("Levels", result.levels, "--format csv lists them all"),
        ("Drift: decisions that would now be taken otherwise", result.drift, ""),
    ]
    has_net = any(level.published_net_return or level.corrected_net_return for level in result.levels)
    hidden = [
        "source",
        *idle_columns(result.corrections),
        *([] if has_net else ["published_net_return", "corrected_net_return"]),
    ]
    if all(level.error_bp != 0 for level in result.levels):
        hidden += ["published_divisor", "corrected_divisor"]
    is_recorded = result.batch and not result.proposed  # so that to run it again would find nothing
    again = f"run `indexledger notice {result.batch}`" if is_recorded else "add `--format csv`"
    for title, records, rest in sections:
        if records:
            say_title(title)
            # A terminal shortens the levels in its own way.
            is_cut = rest and len(records) > _ROWS_SHOWN and not (records is result.levels and screen_width())
            whole = "run `indexledger corrections`" if records is result.corrections else again
            show(records[:_ROWS_SHOWN] if is_cut else records, Style.TABLE, hide=hidden, rest=whole)
            if is_cut:
                say(f"... and {len(records) - _ROWS_SHOWN:,} more; {rest}.")
            say("")
