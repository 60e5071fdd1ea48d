import json
import tomllib
from typing import Annotated

import typer

from indexledger import Ledger
from indexledger.cli.commands import ASK
from indexledger.cli.options import Db, Format, KnownAt, Style, With
from indexledger.cli.output import asking, emit
from indexledger.files.writing import rows_to_csv

PANEL = ASK
EXAMPLES = ["rulebook ftse4good-2019 > mine.toml", "rulebook EU25 --on 2021-06-30"]


def command(
    name: Annotated[
        str | None,
        typer.Argument(metavar="[NAME]", help="A preset or an index. Without it, the presets are listed."),
    ] = None,
    on: Annotated[
        str | None,
        typer.Option("--on", metavar="DATE", help="The rules then in force. By default the newest."),
    ] = None,
    known_at: KnownAt = None,
    supposed: With = None,
    style: Format = Style.TABLE,
    db: Db = None,
) -> None:
    """Print a preset, or an index's rules in force, as TOML that `import` takes."""
    if name is None:
        typer.echo("\n".join(Ledger.presets()))
        return
    with asking(db, supposed) as ledger:
        text = ledger.rulebook(name, on=on, known_at=known_at)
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
