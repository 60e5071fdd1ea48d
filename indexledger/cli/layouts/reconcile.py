import sys

from indexledger.cli.call import Call
from indexledger.cli.output import FOUND_SOMETHING, show
from indexledger.records.tracking import NOT_COMPARED


def present(call: Call) -> None:
    found = call.run()
    is_partial = any(note.startswith(NOT_COMPARED) for note in found.notes)
    verdict = (
        "No difference found, but not all was compared." if is_partial else "All agrees with the ledger."
    )
    show(found, call.style, empty=verdict)
    if found:
        sys.exit(FOUND_SOMETHING)
