from indexledger import LedgerError
from indexledger.cli.call import Call
from indexledger.cli.options import Flag

PARAMETERS = [
    Flag("--events", is_flag=True, default=False, help="List events, not batches. Each filter implies it.")
]


def present(call: Call, events: bool) -> None:
    is_filtered = any(call.given.get(name) for name in call.given.keys() - call.operation.parameters.keys())
    if (events or is_filtered) and call.given["last"]:
        raise LedgerError("--last counts batches. To limit a list of events, use --after or --limit.")
    call.show(call.run("events" if events or is_filtered else "log"))
