from indexledger.cli.call import Call
from indexledger.cli.options import Style
from indexledger.cli.output import say, say_notes


def present(call: Call) -> None:
    found = call.run()
    if call.style is not Style.TABLE or not found:
        call.show(found)
        return
    for each in found:  # printed as paragraphs, since the sentences would not fit a table
        answer = f" by {each.answered_by} in batch {each.answered_in}" if each.answered_in else ""
        when = f"{each.recorded_at:%Y-%m-%d %H:%M} UTC"
        say(f"Batch {each.batch}, {each.status}{answer}: {each.command} by {each.author}, {when}")
        last = "Answer" if each.answered_in else "Effect"
        for name, text in (("Reason", each.reason), ("Changes", each.changes), (last, each.effect)):
            if text:
                say(f"  {name + ':':<9}{text}")
    say_notes(found.notes)
