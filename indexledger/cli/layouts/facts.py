from indexledger.cli.call import Call
from indexledger.cli.output import show


def present(call: Call) -> None:
    rows = call.run()
    unused = [name for name in rows.columns if all(getattr(row, name) in (None, "") for row in rows)]
    show(rows, call.style, hide=unused)
