from typing import Annotated

from typer import Argument, Option

from indexledger.cli.commands import ASK
from indexledger.cli.options import Db, Format, From, KnownAt, Style, To, With
from indexledger.cli.output import asking, show

PANEL = ASK
EXAMPLES = [
    "facts prices --security ACME --from 2021-06-01",
    "facts dividends --known-at batch:2 --format csv",
]


def command(
    kind: Annotated[
        str, Argument(metavar="KIND", help="A kind of input file, such as prices.", show_default=False)
    ],
    security: Annotated[str | None, Option("--security", metavar="ID", help="Only this security's.")] = None,
    start: From = None,
    end: To = None,
    known_at: KnownAt = None,
    supposed: With = None,
    style: Format = Style.TABLE,
    db: Db = None,
) -> None:
    """Read an input back: the rows that stand, in the columns that `import` takes."""
    with asking(db, supposed) as ledger:
        rows = ledger.facts(kind, security=security, start=start, end=end, known_at=known_at)
    unused = [name for name in rows.columns if all(getattr(row, name) in (None, "") for row in rows)]
    show(rows, style, hide=unused)
