"""What a command prints when it has recorded a batch, or copied the ledger."""

import shlex
import sys

from indexledger.api.commits import receipt_line
from indexledger.cli.options import Style
from indexledger.cli.output import FOUND_SOMETHING, say, say_notes, say_verbatim, show, warn
from indexledger.records.audit import Copy
from indexledger.records.checks import (
    CANNOT_CALCULATE,
    FUTURE_DATE,
    LIMITS_CANNOT_HOLD,
    SOURCES_DISAGREE,
    Finding,
)
from indexledger.records.journal import CloseReceipt, ImportReceipt, Receipt


def acknowledge(receipt: Receipt, *, dry_run: bool, style: Style = Style.TABLE) -> None:
    """Print a receipt. Exit with status 1 if it is for a close that stopped early."""
    if isinstance(receipt, ImportReceipt) and receipt.tallies:
        show(receipt.tallies, Style.TABLE)
    if isinstance(receipt, CloseReceipt):
        if receipt.days:
            counts = f"Weekdays: {receipt.days:,}. Decisions: {receipt.decisions:,}."
            say(f"{'Would close' if dry_run else 'Closed'} {receipt.first} to {receipt.last}. {counts}")
        if receipt.levels:
            show(receipt.levels, Style.TABLE)
    say_notes(receipt.notes, style=style)
    warn(receipt.warnings)
    if receipt.batch:
        say(receipt_line(receipt), style=style)
    else:
        say("Dry run: nothing was recorded." if dry_run else "Nothing new to record.", style=style)
    if isinstance(receipt, CloseReceipt) and receipt.stopped:
        _explain_stop(receipt.findings[0], receipt.held)
        sys.exit(FOUND_SOMETHING)


def _explain_stop(finding: Finding, held: tuple[str, ...]) -> None:
    what = f"Held back {', '.join(held)}, from" if held else "Stopped before"
    stop = f"{what} {finding.date}, at {finding.security} {finding.check}."
    if finding.check == CANNOT_CALCULATE:
        say(f"{stop} Import what it lacks, and close again.")
        return
    if finding.check == FUTURE_DATE:
        say(f"{stop} That day has not come yet.")
        return
    if finding.check == LIMITS_CANNOT_HOLD:
        say(f"{stop} Change the index's rules and close again.")
        return
    if finding.check == SOURCES_DISAGREE:
        say(f"{stop} Import a source's amendment, or choose a source with this command, and close again:")
        say_verbatim(
            f"  {shlex.join(['prefer', finding.security, str(finding.date)])} --source NAME --reason WHY"
        )
        return
    say(f"{stop} Mend the data and close again. If the data is right, first say so with this command:")
    say_verbatim(
        f"  {shlex.join(['accept', str(finding.date), finding.security, finding.check])} --reason WHY"
    )


def acknowledge_copy(operation: str, copy: Copy, path: object, ledger: str, *, dry_run: bool) -> None:
    done = {
        "backup": f"Backed up to {path}",
        "export": f"Exported to {path}",
        "restore": "Dry run, which would restore" if dry_run else f"Restored to {ledger}",
    }.get(operation, f"Wrote {path}")
    say(f"{done}: batches {copy.batches:,}, events {copy.events:,}. Head: {copy.head}")
    if operation == "audit_pack":
        say("It holds the whole journal, with every index's data. Send the head by another route.")
