import tomllib
from pathlib import Path

from click import Argument

from indexledger import Ledger
from indexledger.api.operations import Topic
from indexledger.cli.invocation import command_line, path_word
from indexledger.cli.options import DB, DRY_RUN, KEY, PATH
from indexledger.cli.output import say, say_verbatim
from indexledger.examples.folders import write_starter

TOPIC = Topic.START
EXAMPLES = ["init my-index"]
PARAMETERS = [Argument(["folder"], type=PATH, metavar="DIR", help="A new or empty folder."), DRY_RUN, KEY, DB]


def command(folder: Path, dry_run: bool, key: Path | None, db: str | None) -> None:
    """Write a small commented set of input files to start from.

    It records nothing.
    """
    with Ledger(db) as ledger:
        where = [] if db is None else ["--db", path_word(ledger.name)]
    names = write_starter(folder, dry_run=dry_run)
    say(f"{'Would write' if dry_run else 'Wrote'} {', '.join(names)} in {folder}.")
    if not dry_run:
        (index,) = tomllib.loads((folder / "rulebook.toml").read_text(encoding="utf-8"))["index"]
        say("Next:")
        for words in (["import", path_word(folder)], ["close"], ["level", index["code"]]):
            say_verbatim(f"  {command_line(*words, *where)}")
