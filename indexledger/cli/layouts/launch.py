import shlex

from indexledger.cli.call import Call
from indexledger.cli.output import say


def present(call: Call) -> None:
    receipt = call.run_and_show()
    if not (call.dry_run or receipt.proposed):
        first = "" if call.given["close"] else "`indexledger close`, then "
        code = shlex.quote(call.given["code"])
        say(
            f"Next: {first}`indexledger level {code}`. "
            f"`indexledger rulebook {code}` prints its rules to amend."
        )
