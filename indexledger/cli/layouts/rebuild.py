from indexledger.cli.call import Call
from indexledger.cli.output import say


def present(call: Call) -> None:
    outcome = "Dry run: the caches are as they were." if call.dry_run else "The caches are rebuilt."
    say(f"Replayed {call.run():,} weekdays. {outcome}")
