from pathlib import Path
from typing import Annotated

from typer import Option

from indexledger import Ledger
from indexledger.cli.commands import SHARE
from indexledger.cli.options import Db, Format, From, Index, KnownAt, Style, To
from indexledger.cli.output import show

PANEL = SHARE
EXAMPLES = ["tracker EU25 --on 2021-03-22 --out files/", "tracker EU25 --from 2021-03-01 --out files/"]


def command(
    index: Index,
    out: Annotated[Path, Option("--out", metavar="DIR", help="The folder to write in.", show_default=False)],
    on: Annotated[
        str | None, Option("--on", metavar="DATE", help="The open. By default the one after the last close.")
    ] = None,
    start: From = None,
    end: To = None,
    known_at: KnownAt = None,
    style: Format = Style.TABLE,
    db: Db = None,
) -> None:
    """Write the tracker file for an open, and the exchange rates of the close before it.

    It works on the evening before, as soon as that day's prices are in.
    """
    with Ledger(db) as ledger:
        show(ledger.tracker(index, out=out, on=on, start=start, end=end, known_at=known_at), style)
