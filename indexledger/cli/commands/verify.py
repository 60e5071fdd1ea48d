from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from indexledger.cli.audit import Head, Scheduler, Workers
from indexledger.cli.commands import AUDIT
from indexledger.cli.options import Db, Format, Style
from indexledger.cli.output import FOUND_SOMETHING, say, say_notes, show, working
from indexledger.cli.spelling import COMMAND_LINE
from indexledger.records.audit import Verification
from indexledger.spelling import respell_verification

PANEL = AUDIT
EXAMPLES = ["verify", "verify --head HASH --format json", "verify --pack audit.zip"]

_RESTORE = "Restore the ledger from a backup, and keep this copy as evidence."
_ADVICE = {
    "storage": _RESTORE,
    "chain": _RESTORE,
    "head": "Compare `indexledger log` with the heads that you kept, or with a backup, before any rebuild.",
    "signature": "Somebody wrote without a signer's key, or this is another ledger. Compare with a backup.",
    "approval": "Find out from that batch's signer how it came to be recorded.",
    "guard": "Find out who changed the schema. `export` and `restore` give a ledger with its guards back.",
    "published": "Do not rely on these figures until you know which release or person recorded them.",
    "fund": "Look at those days with `indexledger replicate`. If the level is right, `accept` the finding.",
    "cache": "`indexledger rebuild` cures the caches.",
    "edition": "The published figures stand until `indexledger restate` republishes them.",
    "awaiting_restatement": "Corrections await restating: see `indexledger restate --dry-run`.",
    "drift": "Drifted decisions stand until `indexledger restate --redecide`.",
}


def command(
    head: Head = None,
    pack: Annotated[
        Path | None,
        Option("--pack", metavar="FILE", help="Check this audit pack instead. It needs no ledger."),
    ] = None,
    public_key: Annotated[
        Path | None,
        Option("--public-key", metavar="FILE", help="A key kept elsewhere, which must have signed a batch."),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    style: Format = Style.TABLE,
    db: Db = None,
) -> None:
    """Check the hash chain, and replay from nothing against all that is cached and published."""
    with working(db) as ledger:
        result = ledger.verify(
            head=head, pack=pack, workers=workers, scheduler=scheduler, public_key=public_key
        )
    result = respell_verification(result, COMMAND_LINE)
    if result.findings or style is not Style.TABLE:
        unused = [name for name in ("position", "date", "index") if _is_empty(result, name)]
        show(result.findings, style, hide=["fault", *unused])
    else:
        say_notes(result.findings.notes)
    if pack is None:  # the holder of a pack has no ledger to mend
        for advice in dict.fromkeys(_ADVICE[each.kind] for each in result.findings if each.kind in _ADVICE):
            say(advice, style=style)
    say(_verdict(result), style=style)
    if not result.ok:
        raise Exit(FOUND_SOMETHING)


def _is_empty(result: Verification, column: str) -> bool:
    return all(getattr(each, column) is None for each in result.findings)


def _verdict(result: Verification) -> str:
    if result.ok:
        counts = f"batches {result.batches:,}, events {result.events:,}, published figures {result.figures:,}"
        counts += f", signed batches {result.signed:,}" * bool(result.signed)
        return f"Verified: {counts}. Head: {result.head or 'none yet'}"
    if result.first_bad_position is not None:
        return f"NOT verified. The first bad position is {result.first_bad_position}."
    return "NOT verified."
