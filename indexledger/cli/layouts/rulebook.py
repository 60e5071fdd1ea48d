import json
import tomllib

import click

from indexledger import Ledger
from indexledger.cli.call import Call
from indexledger.cli.options import FORMAT, Style
from indexledger.cli.output import emit
from indexledger.files.writing import rows_to_csv

PARAMETERS = [
    click.Argument(
        ["name"],
        required=False,
        metavar="[NAME]",
        help="A preset or an index. Without it, the presets are listed.",
    ),
    FORMAT,
]


def present(call: Call, name: str | None, style: Style) -> None:
    if name is None:
        click.echo("\n".join(Ledger.presets()))
        return
    text = call.run()
    if style is Style.JSON:
        text = json.dumps([tomllib.loads(text)], default=str, indent=2) + "\n"
    elif style is Style.CSV:
        text = rows_to_csv(["setting", "value"], _settings(tomllib.loads(text), ""))
    emit(text)


def _settings(value: object, path: str) -> list[tuple[str, object]]:
    if not isinstance(value, dict | list):
        return [(path, value)]
    pairs = value.items() if isinstance(value, dict) else enumerate(value, 1)
    return [row for key, each in pairs for row in _settings(each, f"{path}.{key}".lstrip("."))]
