from typing import Annotated

from typer import Option

from indexledger.cli.commands import APPROVE
from indexledger.cli.options import Db, Format, KnownAt, Style
from indexledger.cli.output import say, say_notes, show, working

PANEL = APPROVE
EXAMPLES = ["proposals", "proposals --all --format csv"]


def command(
    answered: Annotated[bool, Option("--all", help="Also those that were approved or rejected.")] = False,
    known_at: KnownAt = None,
    style: Format = Style.TABLE,
    db: Db = None,
) -> None:
    """List what waits for approval, with its author, its reason and its effect on levels."""
    with working(db) as ledger:
        found = ledger.proposals(answered=answered, known_at=known_at)
    if style is not Style.TABLE or not found:
        show(found, style, empty="No proposal is waiting.")
        return
    for each in found:  # sentences, which no table could hold
        answer = f" by {each.answered_by} in batch {each.answered_in}" if each.answered_in else ""
        when = f"{each.recorded_at:%Y-%m-%d %H:%M} UTC"
        say(f"Batch {each.batch}, {each.status}{answer}: {each.command} by {each.author}, {when}")
        last = "Answer" if each.answered_in else "Effect"
        for name, text in (("Reason", each.reason), ("Changes", each.changes), (last, each.effect)):
            if text:
                say(f"  {name + ':':<9}{text}")
    say_notes(found.notes)
