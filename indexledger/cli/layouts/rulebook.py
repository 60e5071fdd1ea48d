import json
import tomllib
from typing import Annotated

import typer

from indexledger import Ledger
from indexledger.cli.call import Call
from indexledger.cli.options import Format, Style
from indexledger.cli.output import emit
from indexledger.files.writing import rows_to_csv


def present(
    call: Call,
    name: Annotated[
        str | None,
        typer.Argument(metavar="[NAME]", help="A preset or an index. Without it, the presets are listed."),
    ] = None,
    style: Format = Style.TABLE,
) -> None:
    if name is None:
        typer.echo("\n".join(Ledger.presets()))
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
