"""The options that many commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option


class Style(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


Db = Annotated[
    str | None,
    Option(
        "--db", metavar="PATH_OR_URL", help="The ledger. By default INDEXLEDGER_DB, or else ./indexledger.db."
    ),
]
Index = Annotated[str, Argument(metavar="INDEX", help="The index's code.", show_default=False)]
OneSecurity = Annotated[str | None, Argument(metavar="[SECURITY]", help="One security. By default all.")]
ProposalBatch = Annotated[int, Argument(metavar="BATCH", help="The proposal's batch.", show_default=False)]

Format = Annotated[Style, Option("--format", help="csv and json have full precision.", case_sensitive=False)]
KnownAt = Annotated[
    str | None,
    Option(
        "--known-at", metavar="MOMENT", help="batch:N, a timestamp, or a date (its end, UTC). By default now."
    ),
]
With = Annotated[
    list[Path] | None,
    Option(
        "--with",
        metavar="FILE",
        help="As if this file had been imported. RULEBOOK@DATE amends.",
    ),
]
On = Annotated[str | None, Option("--on", metavar="DATE", help="The day. By default the last closed.")]
From = Annotated[str | None, Option("--from", metavar="DATE", help="The first day.")]
To = Annotated[str | None, Option("--to", metavar="DATE", help="The last day.")]

Actor = Annotated[
    str | None, Option("--actor", metavar="NAME", help="Who is recording. By default the login name.")
]
Key = Annotated[
    Path | None,
    Option("--key", metavar="FILE", help="The private key that signs. By default INDEXLEDGER_KEY."),
]
Reason = Annotated[str | None, Option("--reason", metavar="TEXT", help="Why. It is kept with the batch.")]
DryRun = Annotated[bool, Option("--dry-run", help="Show what would happen, and record nothing.")]
AmendFrom = Annotated[
    str | None, Option("--from", metavar="DATE", help="Amend indices that exist, from this day's open.")
]
BaseDate = Annotated[str | None, Option("--base-date", metavar="DATE", help="Start new indices on this day.")]
