"""What the commands that verify and copy a ledger share."""

from typing import Annotated

from typer import Option

from indexledger.cli.output import say
from indexledger.records.audit import Copy

Head = Annotated[
    str | None, Option("--head", metavar="HASH", help="A head kept from earlier, which the chain must hold.")
]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace the file if it exists.")]
Workers = Annotated[
    int | None, Option("--workers", metavar="N", help="Share the replay among this many local processes.")
]
Scheduler = Annotated[
    str | None,
    Option("--scheduler", metavar="ADDRESS", help="Share it on this Dask cluster: tcp://HOST:PORT."),
]


def acknowledge_copy(what: str, copy: Copy) -> None:
    say(f"{what}: batches {copy.batches:,}, events {copy.events:,}. Head: {copy.head}")
