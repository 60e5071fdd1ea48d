from pathlib import Path
from typing import Annotated

from typer import Option

from indexledger.cli.audit import Overwrite, acknowledge_copy
from indexledger.cli.commands import AUDIT
from indexledger.cli.options import Db, From, Index, KnownAt, To
from indexledger.cli.output import say, working

PANEL = AUDIT
EXAMPLES = ["audit-pack EU25 --from 2021-01-04 --to 2021-12-31 --out audit.zip"]


def command(
    index: Index,
    out: Annotated[Path, Option("--out", metavar="FILE.zip", help="The archive to write.")],
    start: From = None,
    end: To = None,
    overwrite: Overwrite = False,
    known_at: KnownAt = None,
    db: Db = None,
) -> None:
    """Write an archive from which an auditor can check and reproduce an index, with no ledger."""
    with working(db) as ledger:
        copy = ledger.audit_pack(index, out, start=start, end=end, known_at=known_at, overwrite=overwrite)
    acknowledge_copy(f"Wrote {out}", copy)
    say("It holds the whole journal, with every index's data. Send the head by another route.")
