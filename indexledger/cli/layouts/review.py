from indexledger.cli.call import Call
from indexledger.cli.output import screen_width, show


def present(call: Call) -> None:
    show(call.run(), call.style, hide=[] if screen_width() else ["name"])
