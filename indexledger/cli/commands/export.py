from pathlib import Path
from typing import Annotated

from typer import Argument

from indexledger.cli.audit import Overwrite, acknowledge_copy
from indexledger.cli.commands import AUDIT
from indexledger.cli.options import Db, KnownAt
from indexledger.cli.output import working

PANEL = AUDIT
EXAMPLES = ["export ledger.jsonl", "export ledger.jsonl.gz --known-at 2024-12-31"]


def command(
    file: Annotated[Path, Argument(metavar="FILE", help="Compressed if its name ends in .gz.")],
    overwrite: Overwrite = False,
    known_at: KnownAt = None,
    db: Db = None,
) -> None:
    """Write the whole journal, with its hashes, as JSON lines that `restore` reads."""
    with working(db) as ledger:
        copy = ledger.export(file, known_at=known_at, overwrite=overwrite)
    acknowledge_copy(f"Exported to {file}", copy)
