from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Exit, Option

from indexledger.cli.commands import AUDIT
from indexledger.cli.options import Db, Format, KnownAt, Style, With
from indexledger.cli.output import FOUND_SOMETHING, asking, show
from indexledger.cli.reading import Columns, Ignores, Sets, TimeZone, Wheres, options_of
from indexledger.records.tracking import NOT_COMPARED

PANEL = AUDIT
EXAMPLES = [
    "reconcile eu252203.csv etxr1903.csv",
    "reconcile published.csv --index EU25 --tolerance 0.5bp",
    "reconcile published.csv --returns",
]


def command(
    context: Context,
    paths: Annotated[
        list[Path],
        Argument(metavar="FILE...", help="Tracker files, exchange-rate files, series of levels, or folders."),
    ],
    index: Annotated[
        str | None, Option("--index", metavar="CODE", help="The ledger's index, where a file does not say.")
    ] = None,
    tolerance: Annotated[
        str | None,
        Option(
            "--tolerance",
            metavar="SIZE",
            help="In each figure's unit (0.01), or relative (0.5bp). With --returns, in basis points. "
            "By default the file's rounding.",
        ),
    ] = None,
    returns: Annotated[
        bool, Option("--returns", help="Compare daily returns, and name the events of each day that misses.")
    ] = False,
    encoding: Annotated[str | None, Option(metavar="NAME", help="The files' code page.")] = None,
    date_order: Annotated[str | None, Option(metavar="dmy|mdy|ymd", help="The order in their dates.")] = None,
    decimal: Annotated[str | None, Option(metavar="point|comma", help="Their decimal mark.")] = None,
    column: Columns = None,
    set_: Sets = None,
    where: Wheres = None,
    ignore: Ignores = None,
    time_zone: TimeZone = None,
    known_at: KnownAt = None,
    supposed: With = None,
    style: Format = Style.TABLE,
    db: Db = None,
) -> None:
    """Compare others' figures with the ledger. The status is 1 if any differ by more than the tolerance."""
    options = options_of(context)
    with asking(db, supposed) as ledger:
        found = ledger.reconcile(
            paths, index=index, tolerance=tolerance, returns=returns, options=options, known_at=known_at
        )
    is_partial = any(note.startswith(NOT_COMPARED) for note in found.notes)
    verdict = (
        "No difference found, but not all was compared." if is_partial else "All agrees with the ledger."
    )
    show(found, style, hide=() if any(row.detail for row in found) else ["detail"], empty=verdict)
    if found:
        raise Exit(FOUND_SOMETHING)
