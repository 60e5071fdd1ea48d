from typing import Any

from indexledger import Records
from indexledger.cli.call import Call
from indexledger.cli.options import Style
from indexledger.cli.output import say, say_notes, say_title, show
from indexledger.records.backtests import Backtest


def present(call: Call) -> None:
    result: Backtest = call.run()
    if call.style is not Style.TABLE:
        call.show(Records(result.levels.record, result.levels, result.notes))
        return
    sections: list[tuple[str, Records[Any]]] = [
        ("Summary", result.summary),
        ("Returns and risk", result.performance),
        ("Reviews and weights", result.reviews),
    ]
    for title, records in (each for each in sections if each[1]):
        say_title(title)
        show(records, Style.TABLE, rest="use Python or the HTTP API")
        say("")
    say_notes([*result.notes, "Add `--format csv` for the daily levels."])
