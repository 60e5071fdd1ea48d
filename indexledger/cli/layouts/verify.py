import sys

from indexledger.cli.call import Call
from indexledger.cli.options import Style
from indexledger.cli.output import FOUND_SOMETHING, say, say_notes
from indexledger.records.audit import Verification
from indexledger.spelling import COMMAND_LINE, respell_verification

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


def present(call: Call) -> None:
    result, style = respell_verification(call.run(), COMMAND_LINE), call.style
    if result.findings or style is not Style.TABLE:
        call.show(result.findings)
    else:
        say_notes(result.findings.notes)
    if call.given["pack"] is None:  # someone who checks an audit pack has no ledger to repair
        for advice in dict.fromkeys(_ADVICE[each.kind] for each in result.findings if each.kind in _ADVICE):
            say(advice, style=style)
    say(_verdict(result), style=style)
    if not result.ok:
        sys.exit(FOUND_SOMETHING)


def _verdict(result: Verification) -> str:
    if result.ok:
        counts = f"batches {result.batches:,}, events {result.events:,}, published figures {result.figures:,}"
        counts += f", signed batches {result.signed:,}" * bool(result.signed)
        return f"Verified: {counts}. Head: {result.head or 'none yet'}"
    if result.first_bad_position is not None:
        return f"NOT verified. The first bad position is {result.first_bad_position}."
    return "NOT verified."
